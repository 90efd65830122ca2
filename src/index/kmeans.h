// Lloyd's algorithm. Every sum is taken in the order of the points, on whichever thread.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "v3db/progress.h"

namespace v3db::index {

enum class Purpose {
  // Lists must follow the data's mass, at whatever scale. Far points count for less in a mean, and
  // a centroid with no points goes into the largest cluster, even if its points are all equal.
  kLists,
  // Codewords must follow the data's variety. One with no points goes to a point that is drawn in
  // proportion to its error.
  kCodewords,
};

struct KMeansOptions {
  size_t clusters = 0;
  uint32_t rough_rounds = 0;  // on a quarter of the points, where that leaves enough
  uint32_t full_rounds = 0;
  Purpose purpose = Purpose::kLists;
  uint64_t seed = 0;
  // With kLists, the share of the points that one cluster may hold. At first
  // the centroids of small clusters move into those above it, and the last rounds rebalance.
  double largest_share = 1;
  // With kLists, whether each centroid's length is the same share of its points' mean length. A
  // plain mean is longer where its points agree more, so inner products rank a tight cluster too
  // high, and distances on a sphere draw a loose one into searches that it has nothing for.
  bool by_direction = false;
};

// `points` is [count][dimension] in random order, with count >= clusters. Returns the centroids.
std::vector<float> kmeans(std::span<const float> points, size_t dimension,
                          const KMeansOptions& options, const Progress& progress = {});

}  // namespace v3db::index
