#include <fmt/format.h>

#include <algorithm>

#include "base/bytes.h"
#include "cli/answer_file.h"
#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/spelling.h"
#include "v3db/json.h"
#include "v3db/verify_all.h"

namespace v3db::cli {
namespace {

class VerifyCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Check a proof against a commitment, without the database";
    usage.details =
        "Exits with 0 if the hits are exactly what the search returns on the committed version, "
        "and with 1 if not. It does not look at the signature; audit does.\n"
        "A proof may be of a batch that holds the answer. Without --row, every answer in a file "
        "of format 2 is checked, and each proof only once.";
    usage.examples = {"v3db verify answer.json answer.proof --commitment \"$COMMITMENT\"",
                      "v3db verify answers.jsonl answers.proof* --commitment $V7 --commitment $V8"};
    usage.add("ANSWER", answer_, "From 'v3db search --out', or - for standard input").required();
    usage.add("PROOF", proofs_, "From 'v3db prove', or - for standard input").required();
    usage
        .add("--commitment HEX", commitments_,
             "From a source that you trust: the one inside the answer is only a claim. Repeat it "
             "for answers of several versions")
        .required();
    add_lowest_security_flag(usage, lowest_);
    add_answer_row_flag(usage, row_);
    usage.add("--all", all_, "Every answer in the file, reported as a count even if there is one");
    add_json_flag(usage, json_);
  }

  int run() override {
    if (all_ && row_) refuse("give --all or --row, not both");
    if (std::ranges::count(proofs_, "-") > 1) require_one_standard_input({"-", "-"});
    std::vector<std::vector<uint8_t>> proofs;
    proofs.reserve(proofs_.size());
    for (const std::filesystem::path& file : proofs_) require_one_standard_input({answer_, file});
    for (const std::filesystem::path& file : proofs_) proofs.push_back(read_proof(file));
    try {
      const AnswerFile file(answer_);
      all_ = all_ || (!row_ && file.size() > 1 && file.one(0).manifest.format != kManifestFormat);
      const std::vector<Answer> answers = all_ ? file.all() : std::vector{file.one(row_)};
      const auto results = verify_all(answers, proofs, commitments_, lowest_);
      if (all_) return report_all(results);
      accept(answers[0], or_throw(results[0], ErrorKind::kRejected));
      return kExitDone;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kRejected) throw;
      reject(spelled(error));
      return kExitRejected;
    }
  }

 private:
  json::Writer begin_verdict(bool accepted, const Bytes32& commitment) const {
    json::Writer out;
    out.begin_object().key("accepted").boolean(accepted).key("commitment").hex(commitment);
    return out;
  }

  void accept(const Answer& answer, const Accepted& accepted) const {
    if (json_) {
      json::Writer out = begin_verdict(true, answer.commitment);
      out.key("design").string(name_of(accepted.design));
      out.key("security").string(name_of(accepted.security));
      out.key("k").number(answer.k).key("n_probe").number(answer.n_probe);
      out.key("rerank").number(answer.rerank);
      if (answer.filter) out.key("filter").raw(to_json(*answer.filter));
      if (answer.widening) out.key("limited").boolean(answer.widening->limited);
      return print(out.key("hit_count").number(answer.hits.size()).end_object().take() + "\n");
    }
    TextRows rows = {
        {"commitment", to_hex(answer.commitment)},
        {"answer",
         fmt::format("{} for k = {}, n_probe = {}{}", show_count(answer.hits.size(), "hit"),
                     answer.k, answer.n_probe,
                     answer.rerank == 0 ? "" : fmt::format(", rerank = {}", answer.rerank))}};
    if (answer.filter && answer.widening) {
      rows.push_back({"filter", to_json(*answer.filter)});
      rows.push_back({"probed", show_count(answer.widening->probed, "list") +
                                    (answer.widening->limited
                                         ? ", the request's limit: nearer matches may exist"
                                         : "")});
    }
    rows.push_back({"proof", fmt::format("{} design, {} security", name_of(accepted.design),
                                         name_of(accepted.security))});
    print("accepted: the hits are exactly what the search returns\n" + show_table(rows));
  }

  int report_all(const std::vector<Result<Accepted>>& results) const {
    const bool accepted = std::ranges::all_of(results, &Result<Accepted>::ok);
    json::Writer out;
    out.begin_object().key("accepted").boolean(accepted).key("answer_count").number(results.size());
    out.key("rejected").begin_array();
    std::string text;
    for (size_t row = 0; row < results.size(); ++row) {
      if (results[row].ok()) continue;
      out.begin_object()
          .key("row")
          .number(row)
          .key("reason")
          .string(results[row].message())
          .end_object();
      text += fmt::format("rejected: row {}: {}\n", row, results[row].message());
    }
    if (accepted) {
      text = fmt::format("accepted: the hits of {} are exactly what the search returns\n",
                         show_count(results.size(), "answer"));
    }
    print(json_ ? out.end_array().end_object().take() + "\n" : text);
    return accepted ? kExitDone : kExitRejected;
  }

  void reject(const std::string& reason) const {
    if (!json_) return print("rejected: " + reason + "\n");
    print(begin_verdict(false, commitments_[0]).key("reason").string(reason).end_object().take() +
          "\n");
  }

  std::filesystem::path answer_;
  std::vector<std::filesystem::path> proofs_;
  std::vector<Bytes32> commitments_;
  bool all_ = false;
  Security lowest_ = Security::kStandard;
  std::optional<uint64_t> row_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> verify_command() { return std::make_unique<VerifyCommand>(); }

}  // namespace v3db::cli
