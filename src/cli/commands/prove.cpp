#include <fmt/format.h>
#include <unistd.h>

#include "base/bytes.h"
#include "cli/answer_file.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/prove_batches.h"

namespace v3db::cli {
namespace {

class ProveCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Prove in zero knowledge that answers are what the search returns";
    usage.details =
        "Finds the version by the answer's commitment. An answer that is not the true one is "
        "refused with status 1.\n"
        "With --all, the answers share one proof, which shows none's query, filter values or "
        "hits. If one proof cannot hold them, the others go to PROOF.2, PROOF.3 and so on.";
    usage.examples = {"v3db prove answer.json --db corpus --out answer.proof",
                      "v3db prove answers.jsonl --all --db corpus --out answers.proof",
                      "v3db prove answers.jsonl --row 7 --db corpus --out 7.proof --security high"};
    usage.add("ANSWER", answer_, "From 'v3db search --out', or - for standard input").required();
    add_db_flag(usage, db_);
    usage.add("--out PROOF", out_, "The file to write, or - for standard output").required();
    add_answer_row_flag(usage, row_);
    usage.add("--all", all_, "Every answer in the file, in one proof");
    usage.add("--design NAME", options_.design,
              "multiset (default), or circuit-only: the paper's slow baseline");
    usage.add("--security LEVEL", options_.security,
              "standard (default; 100 proven bits), high (128), or compact (100 conjectured bits, "
              "which a verifier accepts only when asked to)");
    usage.add("--max-memory SIZE", max_memory_, "Refuse a job that needs more, such as 2G");
  }

  int run() override {
    const Collection collection = Collection::open(db_);
    const std::vector<Answer> answers = read_answers();
    Output out(out_, {answer_, db_});
    if (out.is_standard_output() && terminal_width(STDOUT_FILENO) > 0) {
      refuse("a proof is binary, and standard output is a terminal. Give --out a file");
    }
    Meter meter;
    options_.progress = meter.progress();
    if (max_memory_) options_.max_memory = max_memory_->bytes;
    if (!all_) {
      const std::vector<uint8_t> proof = collection.prove(answers[0], options_);
      write(out, proof, show_count(answers[0].hits.size(), "hit"), meter.seconds());
      return kExitDone;
    }
    // Standard output can take only one proof.
    const auto proofs = out.is_standard_output() && answers.size() > 1
                            ? std::vector(1, collection.prove_all(answers, options_))
                            : prove_batches(collection, answers, options_);
    write(out, proofs[0], show_count(answers.size(), "answer"), meter.seconds());
    write_others(proofs);
    return kExitDone;
  }

 private:
  std::vector<Answer> read_answers() const {
    if (all_ && row_) refuse("give --all or --row, not both");
    const AnswerFile file(answer_);
    std::vector<Answer> answers = all_ ? file.all() : std::vector{file.one(row_)};
    for (const Answer& answer : answers) {
      if (answer.commitment != commitment_of(answer.manifest)) {
        throw Error(ErrorKind::kRejected,
                    name_of_file(answer_) +
                        " is not a true answer: its commitment is not that of its manifest");
      }
      if (answers.size() > 1 && answer.manifest.format == kManifestFormat) {
        refuse(
            "answers of format 1 cannot share a proof. Prove each with --row, or run 'v3db "
            "upgrade' for the answers to come");
      }
    }
    return answers;
  }

  static void write(Output& out, ByteSpan proof, const std::string& what, double seconds) {
    out.finish(as_text(proof));
    show_note(fmt::format("proved {} in {}; wrote {} to {}", what, show_seconds(seconds),
                          show_bytes(proof.size()), out.name()));
  }

  void write_others(const std::vector<std::vector<uint8_t>>& proofs) const {
    for (size_t i = 1; i < proofs.size(); ++i) {
      Output out(fmt::format("{}.{}", out_.string(), i + 1), {answer_, db_});
      out.finish(as_text(proofs[i]));
      if (i + 1 < proofs.size()) continue;
      show_warning(
          fmt::format("one proof cannot hold these answers, so there are {}, up to {}. "
                      "Give them all to 'v3db verify'",
                      proofs.size(), out.name()));
    }
  }

  static std::string_view as_text(ByteSpan bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }

  std::filesystem::path answer_;
  std::filesystem::path db_;
  std::filesystem::path out_;
  std::optional<uint64_t> row_;
  std::optional<ByteCount> max_memory_;
  bool all_ = false;
  ProveOptions options_;
};

}  // namespace

std::unique_ptr<Command> prove_command() { return std::make_unique<ProveCommand>(); }

}  // namespace v3db::cli
