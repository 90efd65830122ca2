#include <fmt/core.h>

#include "base/bytes.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/spelling.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

class VerifyCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Check a proof against a commitment, without the database";
    usage.details =
        "Exits with 0 if the hits are exactly what the search returns on the committed version, "
        "and with 1 if not. It does not look at the signature; audit does.";
    usage.examples = {"v3db verify answer.json answer.proof --commitment \"$COMMITMENT\""};
    usage.add("ANSWER", answer_, "From 'v3db search --out', or - for standard input").required();
    usage.add("PROOF", proof_, "From 'v3db prove', or - for standard input").required();
    usage
        .add("--commitment HEX", commitment_,
             "From a source that you trust. The one inside the answer is only a claim")
        .required();
    add_lowest_security_flag(usage, lowest_);
    add_answer_row_flag(usage, row_);
    add_json_flag(usage, json_);
  }

  int run() override {
    require_one_standard_input({answer_, proof_});
    const std::vector<uint8_t> proof = read_proof(proof_);
    try {
      const Answer answer = read_answer(answer_, row_);
      accept(answer, or_throw(verify(answer, proof, commitment_, lowest_), ErrorKind::kRejected));
      return kExitDone;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kRejected) throw;
      reject(spelled(error));
      return kExitRejected;
    }
  }

 private:
  json::Writer begin_verdict(bool accepted) const {
    json::Writer out;
    out.begin_object().key("accepted").boolean(accepted).key("commitment").hex(commitment_);
    return out;
  }

  void accept(const Answer& answer, const Accepted& accepted) const {
    if (json_) {
      json::Writer out = begin_verdict(true);
      out.key("design").string(name_of(accepted.design));
      out.key("security").string(name_of(accepted.security));
      out.key("k").number(answer.k).key("n_probe").number(answer.n_probe);
      return print(out.key("hit_count").number(answer.hits.size()).end_object().take() + "\n");
    }
    print("accepted: the hits are exactly what the search returns\n" +
          show_table({{"commitment", to_hex(commitment_)},
                      {"answer", fmt::format("{} for k = {}, n_probe = {}",
                                             show_count(answer.hits.size(), "hit"), answer.k,
                                             answer.n_probe)},
                      {"proof", fmt::format("{} design, {} security", name_of(accepted.design),
                                            name_of(accepted.security))}}));
  }

  void reject(const std::string& reason) const {
    if (!json_) return print("rejected: " + reason + "\n");
    print(begin_verdict(false).key("reason").string(reason).end_object().take() + "\n");
  }

  std::filesystem::path answer_;
  std::filesystem::path proof_;
  Bytes32 commitment_{};
  Security lowest_ = Security::kStandard;
  std::optional<uint64_t> row_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> verify_command() { return std::make_unique<VerifyCommand>(); }

}  // namespace v3db::cli
