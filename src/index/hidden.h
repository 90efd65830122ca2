// Whether a search for a stored vector finds it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "index/held_out.h"

namespace v3db::index {

// A row that rebalancing took from its nearest list.
struct Displaced {
  uint32_t row = 0;
  uint32_t rank = 0;  // how many lists are nearer to it than its own
};

// The rows whose list is not the one in `nearest_lists`.
std::vector<Displaced> displaced_rows(const Rows& points, std::span<const float> centroids,
                                      std::span<const uint32_t> nearest_lists,
                                      std::span<const uint32_t> lists);

// Enough for every row's search to reach its list. That is one more than the worst rank needs,
// since a query is rounded otherwise than its stored vector.
uint32_t probes_to_find(std::span<const Displaced> displaced);

// Searches for the rows that lie beyond n_probe lists, and for the others; in a large collection,
// for a sample of each. Warns if one's 10 hits hold neither it nor a copy of it. Under dot a vector
// need not be its own best match, so only the first kind are searched for, by Euclidean distance.
std::optional<Message> hidden_warning(const HeldOut& held, const Index& index,
                                      std::span<const Displaced> displaced);

}  // namespace v3db::index
