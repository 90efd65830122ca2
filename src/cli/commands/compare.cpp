#include "cli/commands.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"

namespace v3db::cli {
namespace {

class CompareCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Check that two checkpoints are of one history";
    usage.details =
        "Exits with 0 if one log extends the other, and with 1 on a fork, a rollback, or too "
        "little to tell.";
    usage.examples = {"v3db compare old.txt new.txt --key operator.pub --consistency proof.json",
                      "v3db compare evidence.json --key operator.pub"};
    usage.add("FIRST", first_, "A checkpoint; or, alone, evidence that was kept").required();
    usage.add("SECOND", second_, "Another checkpoint");
    add_operator_key_flag(usage, key_);
    add_consistency_flag(usage, consistency_);
    add_evidence_flag(usage, evidence_);
    add_json_flag(usage, json_);
  }

  int run() override {
    require_one_standard_input({first_, second_, key_, consistency_});
    const VerifierKey key = read_public_key(key_);
    const Comparison comparison = second_.empty() ? from_evidence(key) : from_checkpoints(key);
    print(json_ ? to_json(comparison) + "\n" : comparison.text + "\n");
    return comparison.verdict == Verdict::kRight ? kExitDone : kExitRejected;
  }

 private:
  Comparison from_evidence(const VerifierKey& key) const {
    if (!consistency_.empty()) refuse("--consistency needs two checkpoints");
    const Result<Evidence> evidence = parse_evidence(read_log_document(first_));
    if (!evidence.ok()) {
      refuse(name_of_file(first_) + ": " + evidence.message() +
             ". Give a file of evidence, or two checkpoints");
    }
    return check_evidence(*evidence, key);
  }

  Comparison from_checkpoints(const VerifierKey& key) const {
    Comparison comparison =
        compare_checkpoints(read_log_document(first_), read_log_document(second_),
                            read_consistency_proof(consistency_), key);
    keep_evidence(comparison.evidence, evidence_);
    return comparison;
  }

  std::filesystem::path first_;
  std::filesystem::path second_;
  std::string key_;
  std::filesystem::path consistency_;
  std::filesystem::path evidence_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> compare_command() { return std::make_unique<CompareCommand>(); }

}  // namespace v3db::cli
