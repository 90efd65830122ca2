#include "audit/signer.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/careful_client.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

class AuditCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Judge a bundle offline, or challenge an answer at a service";
    usage.details =
        "Exits with 0 if the answer was signed, its version is in the log and was the latest at "
        "the time, and the proof holds. Any other verdict exits with 1. A sealed bundle and a "
        "placement are judged in the same way.";
    usage.examples = {"v3db audit bundle.json --key operator.pub --answer answer.json",
                      "v3db audit bundle.json --key operator.pub --checkpoint last-week.txt \\",
                      "    --consistency consistency.json",
                      "v3db audit placement.json --key operator.pub --item mine.json",
                      "v3db audit answer.json --key operator.pub --url http://127.0.0.1:7433"};
    usage
        .add("BUNDLE", bundle_,
             "From 'v3db bundle' or 'v3db placement', or a signed answer or receipt that has none")
        .required();
    add_operator_key_flag(usage, key_);
    usage.add("--answer FILE", answer_,
              "Judge the answer that the client holds, whichever the bundle holds or seals");
    add_answer_row_flag(usage, row_);
    usage.add("--item FILE", item_,
              "A placement must be of this item: its id, vector, payload and attributes, as JSON");
    usage.add("--receipt FILE", receipt_, "A placement must be of the item in this receipt");
    add_policy_flag(usage, policy_);
    add_lowest_security_flag(usage, options_.lowest);
    add_json_flag(usage, json_);
    usage.group = "Following the log";
    usage.add("--checkpoint FILE", checkpoint_, "An earlier checkpoint that the log must extend");
    add_consistency_flag(usage, consistency_);
    usage.add("--cosignatures FILE", cosignatures_,
              "Witnesses' cosignatures, as a service gives them, if the bundle has none");
    usage.add("--save-checkpoint FILE", save_,
              "If the verdict is right, keep the bundle's checkpoint for the next audit");
    add_evidence_flag(usage, evidence_);
    remote_.declare(usage, "Challenge the answer there, and judge the bundle that comes back");
    usage.add("--save-bundle FILE", save_bundle_, "Keep that bundle, whatever the verdict");
  }

  int run() override {
    if (!consistency_.empty() && checkpoint_.empty()) refuse("--consistency needs --checkpoint");
    const std::unique_ptr<service::Client> client = remote_.connect();
    if (client && !answer_.empty()) refuse("with --url, give the answer as BUNDLE, not --answer");
    if (!client && !save_bundle_.empty()) refuse("--save-bundle needs --url");
    if (!client && row_ && answer_.empty()) refuse("--row needs --answer");
    if (client && !(item_.empty() && receipt_.empty()))
      refuse("--url challenges answers, not items");
    require_one_standard_input({bundle_, key_, answer_, item_, receipt_, policy_, checkpoint_,
                                consistency_, cosignatures_});
    const VerifierKey key = read_public_key(key_);
    read_options();
    Output saved(save_, {bundle_, key_, answer_, item_, receipt_, policy_});

    std::optional<Bundle> bundle;
    if (client) bundle = challenge(*client, key);
    const std::string text = client ? "" : read_text(bundle_, kMaxBundleBytes);
    options_.now_ms = auditing::now_ms();
    const AuditReport report =
        client ? audit(*bundle, key, options_) : audit(text, key, options_, bundle);

    keep_evidence(report.evidence, evidence_);
    print(json_ ? to_json(report) + "\n" : to_text(report));
    if (!report.ok() || !bundle) return kExitRejected;
    if (!json_) print("\n" + show_subject(*bundle));
    if (!save_.empty()) {
      saved.finish(
          keep_checkpoints(options_.earlier_checkpoint.value_or(""), bundle->checkpoint, key));
    }
    return kExitDone;
  }

 private:
  void read_options() {
    if (!answer_.empty()) options_.answer = read_answer(answer_, row_);
    options_.item = read_document(item_, parse_item);
    options_.receipt = read_document(receipt_, parse_receipt);
    options_.policy = read_policy(policy_);
    if (!checkpoint_.empty()) options_.earlier_checkpoint = read_log_document(checkpoint_);
    options_.consistency = read_consistency_proof(consistency_);
    options_.cosigned =
        read_document(cosignatures_, parse_cosigned).value_or(std::vector<Cosigned>());
  }

  Bundle challenge(service::Client& client, const VerifierKey& key) {
    Output kept(save_bundle_, {bundle_, key_, checkpoint_});
    Bundle bundle{.answer = read_answer(bundle_, row_)};
    // Otherwise the verdict is known, and the query need not go to a stranger.
    if (verify_attestation(bundle.answer, key).ok()) bundle = bundle_for(client, bundle.answer);
    if (!save_bundle_.empty()) kept.finish(to_json(bundle) + "\n");

    const Result<Checkpoint> present = open_checkpoint(bundle.checkpoint, key);
    if (!present.ok()) return bundle;
    const auto earlier = open_any_checkpoint(options_.earlier_checkpoint.value_or(""), key);
    if (earlier.ok() && !options_.consistency && earlier->size < present->size) {
      options_.consistency = client.consistency(earlier->size, present->size);
    }
    if (options_.policy.quorum > 0 && bundle.cosigned.empty() && options_.cosigned.empty()) {
      options_.cosigned = or_throw(
          parse_cosigned(client.call("/v1/cosignatures?size=" + std::to_string(present->size))));
    }
    return bundle;
  }

  // A refusal leaves the answer unproved. A service that could not be asked gives no verdict.
  Bundle bundle_for(service::Client& client, const Answer& answer) {
    options_.challenged_ms = auditing::now_ms();
    std::string excuse;
    Bundle bundle{.answer = answer};
    try {
      bundle = client.challenge(answer, options_.lowest, excuse);
    } catch (const service::Refusal& refusal) {
      if (could_not_ask(refusal.status())) throw;
      excuse = spelled(refusal);
    }
    if (!excuse.empty()) show_warning("there is no proof: " + excuse);
    // The operator's bundle may be about anything, and the verdict must be on this answer.
    bundle.sealed.reset();
    bundle.placement.reset();
    return bundle;
  }

  std::string show_subject(const Bundle& bundle) const {
    if (bundle.placement) {
      const PlacedItem& item = bundle.placement->item;
      json::Writer attributes;
      write_json(item.attributes, attributes);
      return show_table({{"id", printable(item.id)},
                         {"payload", item.payload ? printable(*item.payload, 200) : "(none)"},
                         {"attributes", attributes.take()},
                         {"vector", show_count(item.vector.size(), "number")}});
    }
    if (bundle.sealed && !options_.answer) {
      return "The query and the hits are sealed. Their holder can open them with --answer.\n";
    }
    const Answer& answer = options_.answer ? *options_.answer : bundle.answer;
    std::string text;
    if (const auto& question = answer.attestation->question) {
      text += "The client says that it asked: " + printable(*question, 1000) + "\n";
    }
    if (answer.filter) text += "Filter: " + to_json(*answer.filter) + "\n";
    return text + show_hits(answer);
  }

  std::filesystem::path bundle_;
  std::string key_;
  std::filesystem::path answer_;
  std::optional<uint64_t> row_;
  std::filesystem::path item_;
  std::filesystem::path receipt_;
  std::filesystem::path policy_;
  std::filesystem::path cosignatures_;
  std::filesystem::path checkpoint_;
  std::filesystem::path consistency_;
  std::filesystem::path save_;
  std::filesystem::path evidence_;
  std::filesystem::path save_bundle_;
  Remote remote_;
  AuditOptions options_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> audit_command() { return std::make_unique<AuditCommand>(); }

}  // namespace v3db::cli
