// What a format 2 proof of one answer costs, closely enough to choose between sizes.
#pragma once

#include <vector>

#include "index/build.h"
#include "v3db/attributes.h"

namespace v3db::collection {

// What a build minimises: with a target, the proof alone. Attributes are declared to be filtered
// on, so the proof is of a search that tests the widest of them for equality.
index::SearchCosts search_costs(uint64_t count, bool has_target,
                                const std::vector<AttributeSpec>& attributes);

}  // namespace v3db::collection
