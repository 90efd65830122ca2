// Proofs for any number of answers.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "v3db/collection.h"

namespace v3db {

// One proof if it can hold them all, and otherwise one for each batch of plan_proofs(), in that
// order. verify_all() takes the result. Throws as Collection::prove() does, naming the answer,
// before it proves any.
std::vector<std::vector<uint8_t>> prove_batches(const Collection& collection,
                                                std::span<const Answer> answers,
                                                const ProveOptions& options = {});

}  // namespace v3db
