// Evidence that holds an answer.
#include <tuple>

#include "audit/checks.h"

namespace v3db {
namespace {

// All that the search depends on. The doubles of two equal queries encode alike.
bool is_same_search(const Answer& first, const Answer& second) {
  const auto asked = [](const Answer& answer) {
    return std::tuple(answer.commitment, answer.query, answer.k, answer.n_probe, answer.rerank,
                      answer.filter ? std::optional(canonical(*answer.filter)) : std::nullopt,
                      answer.widening.value_or(Widening()).max_probe);
  };
  return asked(first) == asked(second);
}

}  // namespace

Comparison compare_answers(const Answer& first, const Answer& second, const VerifierKey& key) {
  for (const Answer* answer : {&first, &second}) {
    if (const Status status = verify_attestation(*answer, key); !status.ok()) {
      return {Verdict::kNotSigned,
              (answer == &first ? "First of two: " : "Second of two: ") + status.message() + "."};
    }
  }
  if (!is_same_search(first, second)) {
    return {
        Verdict::kIncomplete,
        "The two answers are to different requests or of different versions, so nothing follows "
        "from comparing them."};
  }
  if (first.hits == second.hits && first.widening == second.widening) {
    return {Verdict::kRight, "The two answers have the same hits."};
  }
  return {Verdict::kContradicted,
          "The operator signed two different answers to one request on " +
              auditing::version_text(first.attestation->version) +
              ". The search has only one, so at least one of them is false.",
          Evidence{.answers = {first, second}}};
}

Comparison check_evidence(const Evidence& evidence, const VerifierKey& key) {
  const std::vector<Answer>& answers = evidence.answers;
  if (answers.empty()) {
    return compare_checkpoints(evidence.first, evidence.second, evidence.consistency, key);
  }
  if (answers.size() > 1) return compare_answers(answers[0], answers[1], key);

  const auto history = auditing::open_history(evidence.first, key);
  const Status status = history.ok() ? verify_attestation(answers[0], key) : history.status();
  if (!status.ok()) return {Verdict::kNotSigned, auditing::sentence(status.message())};
  auditing::Check check = auditing::convict(answers[0], history->front(), evidence.inclusion);
  if (check.ok()) return {Verdict::kIncomplete, "The checkpoint shows no fault in the answer."};
  return {check.verdict, std::move(check.text), std::move(check.evidence)};
}

}  // namespace v3db
