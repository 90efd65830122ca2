#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

class BundleCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Pack a signed answer, its proof and the log's proofs for an auditor";
    usage.details = "Whoever has the operator's public key can check the bundle with audit.";
    usage.examples = {"v3db bundle answer.json --db corpus --out bundle.json",
                      "v3db bundle answer.json answer.proof --db corpus --out bundle.json",
                      "v3db bundle answer.json --db corpus --sealed --out sealed.json"};
    usage.add("ANSWER", answer_, "A signed answer, or - for standard input").required();
    usage.add("PROOF", proof_, "From 'v3db prove', perhaps of a batch (default: prove it now)");
    add_db_flag(usage, db_);
    usage.add("--out FILE", out_, "The file to write, or - for standard output").required();
    usage.add("--sealed", sealed_,
              "Leave out the query, the question, the filter's values and the hits");
    add_answer_row_flag(usage, row_);
  }

  int run() override {
    require_one_standard_input({answer_, proof_});
    const Collection collection = Collection::open(db_);
    Answer answer = read_answer(answer_, row_);
    if (const Status signature = collection.verify_signature(answer); !signature.ok()) {
      throw Error(ErrorKind::kRejected, name_of_file(answer_) + ": " + signature.message());
    }
    if (sealed_ && answer.manifest.format != 2) {
      refuse(name_of_file(answer_) +
             " is of format 1, whose proof cannot be checked without the "
             "query and the hits. Answers can be sealed after 'v3db upgrade'");
    }
    Output out(out_, {answer_, proof_, db_});
    Meter meter;
    std::vector<uint8_t> proof =
        proof_.empty() ? collection.prove(answer, {.progress = meter.progress()}) : given(answer);
    Bundle bundle = collection.bundle(std::move(answer), std::move(proof));
    if (sealed_) bundle = or_throw(seal(std::move(bundle)));
    out.finish(to_json(bundle) + "\n");
    if (!out.is_standard_output()) show_note("wrote the bundle to " + out.name());
    return kExitDone;
  }

 private:
  // The wrong file would make an honest operator look as if it could not prove its answer.
  std::vector<uint8_t> given(const Answer& answer) const {
    std::vector<uint8_t> proof = read_proof(proof_);
    const auto verdict = verify(answer, proof, answer.commitment, Security::kCompact);
    if (verdict.ok()) return proof;
    throw Error(ErrorKind::kRejected, name_of_file(proof_) + " does not prove " +
                                          name_of_file(answer_) + ": " + verdict.message());
  }

  std::filesystem::path answer_;
  std::filesystem::path proof_;
  std::filesystem::path db_;
  std::filesystem::path out_;
  std::optional<uint64_t> row_;
  bool sealed_ = false;
};

}  // namespace

std::unique_ptr<Command> bundle_command() { return std::make_unique<BundleCommand>(); }

}  // namespace v3db::cli
