#include "index/nearest.h"

#include <algorithm>
#include <array>
#include <limits>

#include "index/kernels.h"

namespace v3db::index {

namespace {

constexpr float kNever = std::numeric_limits<float>::infinity();
// The quick way is trusted for a distance down to 1/128 of the winner's distance from the origin,
// where its rounding is still a sixteenth of that distance at worst. This is the ratio squared.
constexpr float kTrustedRatio = 0x1p-14F;

}  // namespace

Nearest::Packed::Packed(size_t count, size_t dimension) {
  const size_t padded = round_up(count, kFloatPanel);
  panels = allocate_aligned<float>(padded * dimension);
  biases = allocate_aligned<float>(padded);
  std::fill_n(panels.get(), padded * dimension, 0.0F);
  std::fill_n(biases.get(), padded, kNever);
}

Nearest::Nearest(std::span<const float> targets, size_t dimension)
    : count_(targets.size() / dimension),
      targets_(targets.begin(), targets.end()),
      origin_(dimension),
      quick_(count_, dimension),
      plain_(count_, dimension) {
  // A median, unlike a mean, stays among the bulk of the targets when one is an outlier.
  std::array<float, 15> column{};
  const size_t votes = std::min(count_, column.size());
  for (size_t t = 0; t < dimension; ++t) {
    for (size_t i = 0; i < votes; ++i) column[i] = targets[i * count_ / votes * dimension + t];
    std::nth_element(column.begin(), column.begin() + votes / 2, column.begin() + votes);
    origin_[t] = column[votes / 2];
  }

  for (size_t i = 0; i < count_; ++i) {
    size_t at = panel_offset(i, dimension, kFloatPanel);
    double norm = 0;
    for (size_t t = 0; t < dimension; ++t, at += kFloatPanel) {
      plain_.panels[at] = targets[i * dimension + t];
      const float value = shorten(plain_.panels[at] - origin_[t]);
      quick_.panels[at] = -2 * value;
      norm += value * value;
    }
    quick_.biases[i] = static_cast<float>(norm);
    plain_.biases[i] = 0;
  }
}

void Nearest::find(const float* points, size_t stride, std::span<uint32_t> labels,
                   std::span<float> distances) const {
  const size_t dimension = origin_.size();
  const auto measure = [&](size_t i) {
    const float distance =
        float_distance(points + i * stride, &targets_[labels[i] * dimension], dimension);
    if (!distances.empty()) distances[i] = distance;
    return distance;
  };
  least_products({quick_.panels.get(), quick_.biases.get(), count_, dimension}, origin_.data(),
                 points, stride, labels.size(), labels.data());

  std::vector<size_t> doubtful;
  std::vector<float> values;
  for (size_t i = 0; i < labels.size(); ++i) {
    const float distance = measure(i);
    if (distance == 0 || distance >= kTrustedRatio * quick_.biases[labels[i]]) continue;
    doubtful.push_back(i);
    values.insert(values.end(), points + i * stride, points + i * stride + dimension);
  }
  if (doubtful.empty()) return;
  std::vector<uint32_t> settled(doubtful.size());
  least_distances({plain_.panels.get(), plain_.biases.get(), count_, dimension}, values.data(),
                  dimension, settled.size(), settled.data());
  for (size_t j = 0; j < doubtful.size(); ++j) {
    labels[doubtful[j]] = settled[j];
    measure(doubtful[j]);
  }
}

void Nearest::exclude(uint32_t target) { quick_.biases[target] = plain_.biases[target] = kNever; }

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
