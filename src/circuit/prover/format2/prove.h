// Proves that answers are the output of the search on committed snapshots, or that an item is
// placed fairly in one.
#pragma once

#include "circuit/format2/circuit.h"
#include "circuit/prover/format2/arrange.h"
#include "circuit/prover/proving.h"
#include "commitment/format2/roots.h"

namespace v3db::circuit::format2 {

struct Job {
  const committed::SnapshotView* snapshot;
  const Answer* answer;
};

Cost cost_of(const Circuit& circuit);

// Throws kRejected if an answer is not the true one, kBadInput if they are not of one training, and
// kTooLarge if no proof can hold them. No message tells anything of the true hits.
std::vector<uint8_t> prove(std::span<const Job> jobs, const ProveOptions& options = {});

// The item is in that slot of that list. Throws kRejected, saying why, if it is not placed fairly.
std::vector<uint8_t> prove_placement(const committed::SnapshotView& snapshot,
                                     const PlacedItem& item, uint32_t list, uint32_t slot,
                                     const ProveOptions& options = {});

}  // namespace v3db::circuit::format2
