#include "index/nearest.h"

#include <algorithm>
#include <array>
#include <limits>

#include "index/kernels.h"

namespace v3db::index {

Nearest::Nearest(std::span<const float> targets, size_t dimension)
    : count_(targets.size() / dimension), origin_(dimension) {
  // A median, unlike a mean, stays among the bulk of the targets when one is an outlier.
  std::array<float, 15> column{};
  const size_t votes = std::min(count_, column.size());
  for (size_t t = 0; t < dimension; ++t) {
    for (size_t i = 0; i < votes; ++i) column[i] = targets[i * count_ / votes * dimension + t];
    std::nth_element(column.begin(), column.begin() + votes / 2, column.begin() + votes);
    origin_[t] = column[votes / 2];
  }

  const size_t padded = round_up(count_, kFloatPanel);
  panels_ = allocate_aligned<float>(padded * dimension);
  norms_ = allocate_aligned<float>(padded);
  std::fill_n(panels_.get(), padded * dimension, 0.0F);
  std::fill_n(norms_.get(), padded, std::numeric_limits<float>::infinity());
  for (size_t i = 0; i < count_; ++i) {
    float* lane = &panels_[panel_offset(i, dimension, kFloatPanel)];
    double norm = 0;
    for (size_t t = 0; t < dimension; ++t) {
      const float value = shorten(targets[i * dimension + t] - origin_[t]);
      lane[t * kFloatPanel] = -2 * value;
      norm += value * value;
    }
    norms_[i] = static_cast<float>(norm);
  }
}

void Nearest::find(const float* points, size_t stride, std::span<uint32_t> labels) const {
  nearest_targets({panels_.get(), norms_.get(), origin_.data(), count_, origin_.size()}, points,
                  stride, labels.size(), labels.data());
}

void Nearest::exclude(uint32_t target) { norms_[target] = std::numeric_limits<float>::infinity(); }

float float_distance(const float* a, const float* b, size_t dimension) {
  // Separate sums let the compiler use vector registers without reordering any addition.
  std::array<float, 4> sums{};
  size_t t = 0;
  for (; t + sums.size() <= dimension; t += sums.size()) {
    for (size_t lane = 0; lane < sums.size(); ++lane) {
      const float difference = a[t + lane] - b[t + lane];
      sums[lane] += difference * difference;
    }
  }
  float sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; t < dimension; ++t) sum += (a[t] - b[t]) * (a[t] - b[t]);
  return sum;
}

}  // namespace v3db::index
