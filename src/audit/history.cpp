// Whether two checkpoints can belong to one append-only log.
#include <utility>

#include "audit/checkpoint.h"
#include "audit/merkle.h"
#include "v3db/audit.h"

namespace v3db {

Comparison compare_checkpoints(std::string_view first, std::string_view second,
                               const std::optional<ConsistencyProof>& consistency,
                               const VerifierKey& key) {
  using auditing::describe;
  Result<Checkpoint> shorter = open_checkpoint(first, key);
  if (!shorter.ok()) return {Verdict::kNotSigned, "First of two: " + shorter.message() + "."};
  Result<Checkpoint> longer = open_checkpoint(second, key);
  if (!longer.ok()) return {Verdict::kNotSigned, "Second of two: " + longer.message() + "."};
  if (shorter->size > longer->size) std::swap(shorter, longer);

  const std::string from = std::to_string(shorter->size);
  const std::string to = std::to_string(longer->size);
  const auto evidence = [&](std::optional<ConsistencyProof> proof) {
    return Evidence{std::string(first), std::string(second), std::move(proof)};
  };

  if (shorter->size == longer->size) {
    if (shorter->root == longer->root) {
      return {Verdict::kRight, "Both checkpoints are of the same log."};
    }
    return {Verdict::kForked,
            "The operator signed two different logs that both end at version " + to + ".",
            evidence(std::nullopt)};
  }

  // Anyone can make a proof that fails. Only one that holds, for another prefix, shows a fork.
  const bool proves_prefix = consistency && consistency->from_size == shorter->size &&
                             consistency->to_size == longer->size &&
                             auditing::is_consistent(*consistency, longer->root);
  if (proves_prefix && consistency->from_root != shorter->root) {
    return {Verdict::kForked,
            "The operator signed a log of " + describe(*shorter) + ", and a log of " +
                describe(*longer) + " that does not start with it.",
            evidence(consistency)};
  }
  if (shorter->time_ms > longer->time_ms) {
    return {Verdict::kRolledBack,
            "The operator signed that its log had " + describe(*longer) + ", and later only " +
                describe(*shorter) + ".",
            evidence(std::nullopt)};
  }
  if (proves_prefix || shorter->size == 0) {
    return {Verdict::kRight,
            "The log up to version " + to + " starts with the log up to version " + from + "."};
  }
  return {Verdict::kIncomplete,
          std::string(consistency ? "The consistency proof is damaged or is for other checkpoints"
                                  : "No consistency proof was given") +
              ", so the two checkpoints could not be compared. That is no sign of a fork. Ask the "
              "operator for a consistency proof from size " +
              from + " to size " + to + "."};
}

Comparison check_evidence(const Evidence& evidence, const VerifierKey& key) {
  return compare_checkpoints(evidence.first, evidence.second, evidence.consistency, key);
}

}  // namespace v3db
