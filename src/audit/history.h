// Signed checkpoints: which to keep, and whether they can belong to one append-only log.
#pragma once

#include <string>
#include <vector>

#include "v3db/audit.h"

namespace v3db::auditing {

struct SignedCheckpoint : Checkpoint {
  std::string note;
};

// The checkpoint of a note, and after it those that keep_checkpoints() had it carry.
using History = std::vector<SignedCheckpoint>;
Result<History> open_history(std::string_view note, const VerifierKey& key);

// A fault between any two checkpoints, or else how the first of each compare.
Comparison compare_histories(const History& first, const History& second,
                             const std::optional<ConsistencyProof>& consistency);

// The few of them that are worth keeping, and the note that carries those. Only the key's own
// signature is kept, so that an operator cannot pad its notes until they are no longer read.
History worth_keeping(History history, const History& more, const VerifierKey& key);
std::string text_of(const History& history);

// A bundle's paths give the proof from the sizes next to its version, without the operator's help.
std::optional<ConsistencyProof> implied_consistency(const Bundle& bundle,
                                                    const Checkpoint& checkpoint,
                                                    uint64_t from_size);

}  // namespace v3db::auditing
