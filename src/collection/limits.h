// Work that could never be proved is refused before it starts. Each refusal is kTooLarge, and names
// values that would do.
#pragma once

#include <cstdint>

#include "circuit/prover/cost.h"
#include "collection/memory.h"
#include "v3db/collection.h"

namespace v3db::collection {

// The least that a search of this version may ask for, with one hit.
void require_provable_shape(const Manifest& manifest);
// `promises` is the manifest that bounds the search from below.
void require_provable_search(const circuit::Workload& search, const Manifest& promises);

// The most lists, from search.n_probe up, that a filtered search can scan and still be proved
// within 12 GiB.
uint32_t affordable_lists(circuit::Workload search);

struct MemoryLimit {
  uint64_t bytes;
  Message source;  // finishes the phrase "but ...", such as "this machine can spare"
};

// `cost` is the job's.
void require_memory(const circuit::Workload& job, const circuit::Cost& cost,
                    const Manifest& promises, const MemoryLimit& limit);

// The sizes of an answer, which need not be a true one.
circuit::Workload workload_of(const Answer& answer, Design design, Security security);
ProofCost summary_of(const circuit::Cost& cost);

}  // namespace v3db::collection
