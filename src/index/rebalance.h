// Which list each vector goes to: the nearest, and then the paper's Algorithm 1.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/rows.h"
#include "v3db/progress.h"

namespace v3db::index {

// The nearest centroid of each point.
std::vector<uint32_t> assign_lists(const Rows& points, std::span<const float> centroids,
                                   const Progress& progress);

// Changes `lists` until list i has at most room[i] points, and returns how many points moved. The
// room must add up to at least points.count.
//
// A round finds, for every point of an overfull list, the nearest list with room, and makes those
// moves that are still needed and possible, cheapest first. A round may fill only one list, as when
// the points are equal, which is quadratic. So once rounds have examined three times as many points
// as there are, the rest go through the same rounds in small batches, cheapest first.
uint64_t rebalance(const Rows& points, std::span<const float> centroids,
                   std::span<const uint32_t> room, std::span<uint32_t> lists,
                   const Progress& progress);

}  // namespace v3db::index
