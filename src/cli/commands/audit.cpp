#include "cli/commands.h"
#include "cli/display.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class AuditCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Judge a bundle offline, with only the operator's public key";
    usage.details =
        "Exits with 0 if the answer was signed, its version is in the log and was the latest at "
        "the time, and the proof holds. Any other verdict exits with 1.";
    usage.examples = {"v3db audit bundle.json --key operator.pub --answer answer.json",
                      "v3db audit bundle.json --key operator.pub --checkpoint last-week.txt \\",
                      "    --consistency consistency.json"};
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
  }

  int run() override {
    if (!consistency_.empty() && checkpoint_.empty()) refuse("--consistency needs --checkpoint");
    if (row_ && answer_.empty()) refuse("--row needs --answer");
    require_one_standard_input({bundle_, key_, answer_, checkpoint_, consistency_});
    const VerifierKey key = read_public_key(key_);
    if (!checkpoint_.empty()) options_.earlier_checkpoint = read_log_document(checkpoint_);
    options_.consistency = read_consistency_proof(consistency_);
    Output saved(save_, {bundle_, key_, answer_});

    const std::string text = read_text(bundle_, kMaxBundleBytes);
    std::optional<Bundle> bundle = bundle_or_answer(text);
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
  AuditOptions options_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> audit_command() { return std::make_unique<AuditCommand>(); }

}  // namespace v3db::cli
