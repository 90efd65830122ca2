// Nearest-target search in floating point, for training and encoding. A query never uses it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/aligned.h"

namespace v3db::index {

// The quick way ranks targets by |c|^2 - 2<x, c>, with coordinates taken from the targets' median
// and rounded to 12 significant bits. That blurs a group that is tight for its distance from the
// median, so a point whose winner is that close is ranked again by plain distances. Magnitudes must
// stay below 2^50.
class Nearest {
 public:
  // `targets` is [count][dimension], with at least one row.
  Nearest(std::span<const float> targets, size_t dimension);

  // Point i starts at points[i * stride]. Also writes the squared distances, unless that span is
  // empty. Runs on the calling thread.
  void find(const float* points, size_t stride, std::span<uint32_t> labels,
            std::span<float> distances = {}) const;

  // The target is never found again. At least one must remain for `find`.
  void exclude(uint32_t target);

 private:
  struct Packed {
    Packed(size_t count, size_t dimension);
    Aligned<float> panels;
    Aligned<float> biases;
  };

  size_t count_;
  std::vector<float> targets_;
  std::vector<float> origin_;
  Packed quick_;  // -2c and |c|^2, for c = shorten(target - origin)
  Packed plain_;  // the target and zero
};

// Adds in a fixed order, so that every machine gets the same result.
float float_distance(const float* a, const float* b, size_t dimension);

}  // namespace v3db::index
