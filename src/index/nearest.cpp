#include "index/nearest.h"

#include <algorithm>
#include <array>
#include <limits>

namespace v3db::index {
namespace {

constexpr float kNever = std::numeric_limits<float>::infinity();

// Scores are sharpest near the origin. A median, unlike a mean, stays among the bulk of the targets
// when one is an outlier.
void move_to_median(std::span<const float> targets, std::span<float> origin) {
  const size_t dimension = origin.size(), count = targets.size() / dimension;
  std::array<float, 15> column{};
  const size_t votes = std::min(count, column.size());
  for (size_t t = 0; t < dimension; ++t) {
    for (size_t i = 0; i < votes; ++i) column[i] = targets[i * count / votes * dimension + t];
    std::nth_element(column.begin(), column.begin() + votes / 2, column.begin() + votes);
    origin[t] = column[votes / 2];
  }
}

}  // namespace

Nearest::Nearest(std::span<const float> targets, size_t dimension, bool by_product)
    : count_(targets.size() / dimension),
      by_product_(by_product),
      targets_(targets.begin(), targets.end()),
      origin_(dimension) {
  const size_t width = round_up(count_, kFloatPanel);
  panels_ = allocate_aligned<float>(width * dimension);
  biases_ = allocate_aligned<float>(width);
  std::fill_n(panels_.get(), width * dimension, 0.0F);
  std::fill_n(biases_.get(), width, kNever);
  if (!by_product) move_to_median(targets, origin_);
  for (size_t i = 0; i < count_; ++i) {
    size_t at = panel_offset(i, dimension);
    double norm = 0;
    for (size_t t = 0; t < dimension; ++t, at += kFloatPanel) {
      const float value = targets[i * dimension + t] - origin_[t];
      panels_[at] = by_product ? -value : -2 * value;
      norm += double{value} * value;
    }
    biases_[i] = static_cast<float>(norm * ((by_product ? 0 : 1) - 2 * score_error(dimension)));
  }
}

FloatTargets Nearest::packed() const {
  return {panels_.get(), biases_.get(), origin_.data(), targets_.data(), count_, origin_.size()};
}

void Nearest::find(const float* points, size_t stride, std::span<uint32_t> labels) const {
  nearest_targets(packed(), points, stride, labels.size(), labels.data());
}

void Nearest::visit_within(const float* points, size_t stride, size_t count, const Limits& limits,
                           const Visit& visit) const {
  constexpr size_t kRows = 8 * kTileRows;
  const size_t width = round_up(count_, kFloatPanel);
  const auto scores = allocate_aligned<float>(kRows * width);
  std::array<double, kRows> norms{};
  const std::vector<double> zeros(std::max(count, count_));
  const double* of_points = limits.of_points.empty() ? zeros.data() : limits.of_points.data();
  const double* of_targets = limits.of_targets.empty() ? zeros.data() : limits.of_targets.data();
  const double share = (by_product_ ? 0 : 1) - score_error(origin_.size());
  for (size_t i = 0; i < count; ++i) {
    const float* point = points + i * stride;
    if (i % kRows == 0) {
      score_targets(packed(), point, stride, std::min(kRows, count - i), scores.get(),
                    norms.data());
    }
    // No distance is below its score plus this.
    const double base = share * norms[i % kRows] - kScoreUnderflow;
    const float* row = &scores[i % kRows * width];
    double slack = of_points[i] - base;
    for (uint32_t target = 0; target < count_; ++target) {
      if (row[target] > slack + of_targets[target]) [[likely]] {
        continue;
      }
      if (row[target] == kNever) continue;
      const double exact = distance(point, target);
      if (exact <= of_points[i] + of_targets[target]) visit(i, target, exact);
      slack = of_points[i] - base;
    }
  }
}

double Nearest::distance(const float* point, uint32_t target) const {
  const size_t dimension = origin_.size();
  return ranking_distance(point, &targets_[target * dimension], dimension, by_product_);
}

void Nearest::exclude(uint32_t target) { biases_[target] = kNever; }

}  // namespace v3db::index
