#include "cli/commands.h"
#include "cli/display.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "cli/shared_flags.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class AuditCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Judge a bundle offline, or challenge an answer at a service";
    usage.details =
        "Exits with 0 if the answer was signed, its version is in the log and was the latest at "
        "the time, and the proof holds. Any other verdict exits with 1.";
    usage.examples = {"v3db audit bundle.json --key operator.pub --answer answer.json",
                      "v3db audit bundle.json --key operator.pub --checkpoint last-week.txt \\",
                      "    --consistency consistency.json",
                      "v3db audit answer.json --key operator.pub --url http://127.0.0.1:7433"};
    usage.add("BUNDLE", bundle_, "From 'v3db bundle', or a signed answer that has none").required();
    add_operator_key_flag(usage, key_);
    usage.add("--answer FILE", answer_,
              "Judge the answer that the client holds, whichever the bundle holds");
    add_answer_row_flag(usage, row_);
    add_lowest_security_flag(usage, options_.lowest);
    add_json_flag(usage, json_);
    usage.group = "Following the log";
    usage.add("--checkpoint FILE", checkpoint_, "An earlier checkpoint that the log must extend");
    add_consistency_flag(usage, consistency_);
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
    require_one_standard_input({bundle_, key_, answer_, checkpoint_, consistency_});
    const VerifierKey key = read_public_key(key_);
    if (!checkpoint_.empty()) options_.earlier_checkpoint = read_log_document(checkpoint_);
    options_.consistency = read_consistency_proof(consistency_);
    Output saved(save_, {bundle_, key_, answer_});

    const std::string text = client ? "" : read_text(bundle_, kMaxBundleBytes);
    std::optional<Bundle> bundle = client ? challenge(*client, key) : bundle_or_answer(text);
    if (bundle && !answer_.empty()) bundle->answer = read_answer(answer_, row_);
    const AuditReport report = bundle ? audit(*bundle, key, options_) : audit(text, key, options_);

    keep_evidence(report.evidence, evidence_);
    print(json_ ? to_json(report) + "\n" : to_text(report));
    if (!report.ok() || !bundle) return kExitRejected;
    if (!json_) print("\n" + show_hits(bundle->answer));
    if (!save_.empty()) saved.finish(newer_checkpoint(bundle->checkpoint, key));
    return kExitDone;
  }

 private:
  Bundle challenge(service::Client& client, const VerifierKey& key) {
    Output kept(save_bundle_, {bundle_, key_, checkpoint_});
    Bundle bundle = fetch_bundle(client, read_answer(bundle_, row_), key, options_.lowest);
    if (!save_bundle_.empty()) kept.finish(to_json(bundle) + "\n");
    if (!options_.earlier_checkpoint || options_.consistency) return bundle;
    const Result<Checkpoint> earlier = open_checkpoint(*options_.earlier_checkpoint, key);
    const Result<Checkpoint> present = open_checkpoint(bundle.checkpoint, key);
    if (earlier.ok() && present.ok() && earlier->size < present->size) {
      options_.consistency = client.consistency(earlier->size, present->size);
    }
    return bundle;
  }

  static std::optional<Bundle> bundle_or_answer(std::string_view text) {
    if (Result<Bundle> bundle = parse_bundle(text); bundle.ok()) return std::move(*bundle);
    if (Result<Answer> answer = answer_from_json(text); answer.ok()) {
      return Bundle{.answer = std::move(*answer)};
    }
    return std::nullopt;
  }

  // Auditing an old bundle must not make the auditor forget the longer log that it has seen.
  std::string newer_checkpoint(const std::string& note, const VerifierKey& key) const {
    if (!options_.earlier_checkpoint) return note;
    const Checkpoint kept = or_throw(open_checkpoint(*options_.earlier_checkpoint, key));
    const Checkpoint given = or_throw(open_checkpoint(note, key));
    return kept.size > given.size ? *options_.earlier_checkpoint : note;
  }

  std::filesystem::path bundle_;
  std::string key_;
  std::filesystem::path answer_;
  std::optional<uint64_t> row_;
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
