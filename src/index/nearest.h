// Nearest-target search in floating point, for training and encoding. A query never uses it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/aligned.h"

namespace v3db::index {

// Coordinates are taken from the targets' median and rounded to 12 significant bits, so a target
// may win that is farther than the nearest by about 2^-11 of the point's distance from that median.
// Magnitudes must stay below 2^50.
class Nearest {
 public:
  // `targets` is [count][dimension], with at least one row.
  Nearest(std::span<const float> targets, size_t dimension);

  // Point i starts at points[i * stride]. Runs on the calling thread.
  void find(const float* points, size_t stride, std::span<uint32_t> labels) const;

  // The target is never found again. At least one must remain for `find`.
  void exclude(uint32_t target);

 private:
  size_t count_;
  std::vector<float> origin_;
  Aligned<float> panels_;
  Aligned<float> norms_;
};

// Adds in a fixed order, so that every machine gets the same result.
float float_distance(const float* a, const float* b, size_t dimension);

}  // namespace v3db::index
