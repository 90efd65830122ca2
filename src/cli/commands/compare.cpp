#include "cli/commands.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class CompareCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Check that two checkpoints, or two answers, agree";
    usage.details =
        "Exits with 0 if one log extends the other, or if two answers to one request have the same "
        "hits. Exits with 1 on a fork, a rollback, a contradiction, or too little to tell.";
    usage.examples = {"v3db compare old.txt new.txt --key operator.pub --consistency proof.json",
                      "v3db compare evidence.json --key operator.pub"};
    usage.add("FIRST", first_, "A checkpoint or a signed answer; or, alone, evidence that was kept")
        .required();
    usage.add("SECOND", second_, "Another of the same kind");
    add_operator_key_flag(usage, key_);
    add_consistency_flag(usage, consistency_);
    add_evidence_flag(usage, evidence_);
    add_json_flag(usage, json_);
  }

  int run() override {
    require_one_standard_input({first_, second_, key_, consistency_});
    const VerifierKey key = read_public_key(key_);
    const Comparison comparison = second_.empty() ? from_evidence(key) : from_two(key);
    print(json_ ? to_json(comparison) + "\n" : comparison.text + "\n");
    return comparison.verdict == Verdict::kRight ? kExitDone : kExitRejected;
  }

 private:
  Comparison from_evidence(const VerifierKey& key) const {
    if (!consistency_.empty()) refuse("--consistency needs two checkpoints");
    const Result<Evidence> evidence = parse_evidence(read_text(first_, kMaxBundleBytes));
    if (!evidence.ok()) {
      refuse(name_of_file(first_) + ": " + evidence.message() +
             ". Give a file of evidence, or two checkpoints");
    }
    return check_evidence(*evidence, key);
  }

  Comparison from_two(const VerifierKey& key) const {
    std::array texts = {read_text(first_, kMaxAnswerBytes), read_text(second_, kMaxAnswerBytes)};
    const std::array answers = {answer_from_json(texts[0]), answer_from_json(texts[1])};
    // A signed note holds no carriage return, so any came from a Windows shell or from mail.
    for (std::string& text : texts) std::erase(text, '\r');
    if (answers[0].ok() != answers[1].ok()) {
      refuse(name_of_file(answers[0].ok() ? first_ : second_) +
             " is an answer, and the other file is not. Give two answers, or two checkpoints");
    }
    if (answers[0].ok() && !consistency_.empty()) refuse("--consistency needs two checkpoints");
    Comparison comparison =
        answers[0].ok()
            ? compare_answers(*answers[0], *answers[1], key)
            : compare_checkpoints(texts[0], texts[1], read_consistency_proof(consistency_), key);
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
