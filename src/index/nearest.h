// Exact nearest-target search in floating point, for training and encoding. A query never uses it.
//
// A matrix product in binary32, with a bound on its rounding, rules out nearly every target.
// float_distance decides among the rest, so no result depends on the vector level.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "index/aligned.h"
#include "index/kernels.h"

namespace v3db::index {

// What a search ranks by: the squared distance, or minus the inner product.
inline double ranking_distance(const float* a, const float* b, size_t dimension, bool by_product) {
  return by_product ? -float_product(a, b, dimension) : float_distance(a, b, dimension);
}

// Magnitudes must stay below 2^50. In each method point i starts at points[i * stride], and the
// work is done on the calling thread.
class Nearest {
 public:
  // `targets` is [count][dimension], with from 1 to 2^20 rows. With `by_product`, a distance is
  // minus the inner product, and only `visit_within` may be used.
  Nearest(std::span<const float> targets, size_t dimension, bool by_product = false);

  // The first of the nearest targets.
  void find(const float* points, size_t stride, std::span<uint32_t> labels) const;

  // A pair is within reach if its distance is at most its point's limit plus its target's. An
  // empty span stands for zeros.
  struct Limits {
    std::span<const double> of_points;
    std::span<const double> of_targets;
  };
  using Visit = std::function<void(size_t point, uint32_t target, double distance)>;
  // Calls `visit` for each pair within reach, in order. It may lower the limits as it goes.
  void visit_within(const float* points, size_t stride, size_t count, const Limits& limits,
                    const Visit& visit) const;

  double distance(const float* point, uint32_t target) const;

  // The target is never found again. At least one must remain for `find`.
  void exclude(uint32_t target);

 private:
  FloatTargets packed() const;

  size_t count_;
  bool by_product_;
  std::vector<float> targets_;
  std::vector<float> origin_;
  Aligned<float> panels_;
  Aligned<float> biases_;
};

}  // namespace v3db::index
