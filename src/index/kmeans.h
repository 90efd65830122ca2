// Lloyd's algorithm. Every sum is taken in the order of the points, on whichever thread.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "v3db/progress.h"

namespace v3db::index {

// Where a centroid goes when no point is nearest to it.
enum class Reseed {
  // Into the largest cluster, even if its points are all equal: lists must follow the data's mass.
  kCrowded,
  // To a point drawn in proportion to its error: codewords must follow the data's variety.
  kDistant,
};

struct KMeansOptions {
  size_t clusters = 0;
  uint32_t rough_rounds = 0;  // on a quarter of the points, where that leaves enough
  uint32_t full_rounds = 0;
  Reseed reseed = Reseed::kCrowded;
  uint64_t seed = 0;
  // With kCrowded, the share of the points that one cluster may hold. Until the last rounds, the
  // centroids of small clusters move into those above it, so that rebalancing has less to do.
  double largest_share = 1;
};

// `points` is [count][dimension] in random order, with count >= clusters. Returns the centroids.
std::vector<float> kmeans(std::span<const float> points, size_t dimension,
                          const KMeansOptions& options, const Progress& progress = {});

}  // namespace v3db::index
