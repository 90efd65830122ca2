#include <fmt/core.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class ProveCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Prove in zero knowledge that an answer is right";
    usage.details =
        "Finds the version by the answer's commitment. An answer that is not the true one is "
        "refused with status 1.";
    usage.examples = {"v3db prove answer.json --db corpus --out answer.proof",
                      "v3db prove answers.jsonl --row 7 --db corpus --out 7.proof --security high"};
    usage.add("ANSWER", answer_, "From 'v3db search --out', or - for standard input").required();
    add_db_flag(usage, db_);
    usage.add("--out PROOF", out_, "The file to write, or - for standard output").required();
    add_answer_row_flag(usage, row_);
    usage.add("--design NAME", options_.design,
              "multiset (default), or circuit-only: the paper's slow baseline");
    usage.add("--security LEVEL", options_.security,
              "standard (default; 100 proven bits), high (128), or compact (100 conjectured bits, "
              "which a verifier accepts only when asked to)");
    usage.add("--max-memory SIZE", max_memory_, "Refuse a job that needs more, such as 2G");
  }

  int run() override {
    const Collection collection = Collection::open(db_);
    const Answer answer = read_answer(answer_, row_);
    if (answer.commitment != commitment_of(answer.manifest)) {
      throw Error(ErrorKind::kRejected, name_of_file(answer_) +
                                            " is not a true answer: its commitment is not that "
                                            "of its manifest");
    }
    Output out(out_, {answer_, db_});
    if (out.is_standard_output() && terminal_width(STDOUT_FILENO) > 0) {
      refuse("a proof is binary, and standard output is a terminal. Give --out a file");
    }
    Meter meter;
    options_.progress = meter.progress();
    if (max_memory_) options_.max_memory = max_memory_->bytes;
    const std::vector<uint8_t> proof = collection.prove(answer, options_);
    const double seconds = meter.seconds();
    out.finish({reinterpret_cast<const char*>(proof.data()), proof.size()});
    show_note(fmt::format("proved {} in {}; wrote {} to {}", show_count(answer.hits.size(), "hit"),
                          show_seconds(seconds), show_bytes(proof.size()), out.name()));
    return kExitDone;
  }

 private:
  std::filesystem::path answer_;
  std::filesystem::path db_;
  std::filesystem::path out_;
  std::optional<uint64_t> row_;
  std::optional<ByteCount> max_memory_;
  ProveOptions options_;
};

}  // namespace

std::unique_ptr<Command> prove_command() { return std::make_unique<ProveCommand>(); }

}  // namespace v3db::cli
