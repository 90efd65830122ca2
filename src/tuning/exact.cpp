#include "tuning/exact.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "spec/encoding.h"

namespace v3db::tuning {
namespace {

// The squared distance, or any value of at least `enough` once it is known to reach that.
double distance_up_to(const float* a, const float* b, size_t count, double enough) {
  constexpr size_t kWays = 16, kBetweenChecks = 64;
  double total = 0;
  size_t i = 0;
  while (i + kWays <= count && total < enough) {
    float sums[kWays] = {};
    for (const size_t end = std::min(count, i + kBetweenChecks); i + kWays <= end; i += kWays) {
#pragma GCC unroll 16
      for (size_t j = 0; j < kWays; ++j) sums[j] += (a[i + j] - b[i + j]) * (a[i + j] - b[i + j]);
    }
    for (size_t half = kWays / 2; half >= 1; half /= 2) {
      for (size_t j = 0; j < half; ++j) sums[j] += sums[j + half];
    }
    total += sums[0];
  }
  for (; i < count && total < enough; ++i) total += (a[i] - b[i]) * (a[i] - b[i]);
  return total;
}

}  // namespace

ExactSearch::ExactSearch(std::span<const double> queries, uint32_t dimension, Metric metric)
    : dimension_(dimension), metric_(metric), best_(queries.size() / dimension, INFINITY) {
  // A power of two that brings the queries near 1, so that squares neither overflow nor vanish.
  double largest = 0;
  for (const double value : queries) largest = std::max(largest, std::fabs(value));
  if (metric == Metric::kL2 && largest > 0) scale_ = std::ldexp(1.0, -std::ilogb(largest));
  queries_ = as_points({queries.begin(), queries.end()});
}

std::vector<float> ExactSearch::as_points(std::vector<double> values) const {
  for (size_t i = 0; metric_ == Metric::kCosine && i < values.size(); i += dimension_) {
    normalise({&values[i], dimension_});
  }
  std::vector<float> points(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    points[i] = static_cast<float>(std::clamp(values[i] * scale_, -0x1p56, 0x1p56));
  }
  return points;
}

std::vector<std::pair<size_t, size_t>> ExactSearch::add(std::span<const float> values) {
  const std::vector<float> points = as_points({values.begin(), values.end()});
  std::vector<size_t> found(best_.size(), SIZE_MAX);
  // A few queries stay in the first-level cache while the rows pass by.
  parallel_ranges(best_.size(), 8, [&](size_t begin, size_t end) {
    for (size_t row = 0; row < points.size() / dimension_; ++row) {
      for (size_t q = begin; q < end; ++q) {
        const double distance = distance_up_to(&queries_[q * dimension_], &points[row * dimension_],
                                               dimension_, best_[q]);
        if (distance >= best_[q]) continue;
        best_[q] = distance;
        found[q] = row;
      }
    }
  });
  std::vector<std::pair<size_t, size_t>> improved;
  for (size_t q = 0; q < found.size(); ++q) {
    if (found[q] != SIZE_MAX) improved.emplace_back(q, found[q]);
  }
  return improved;
}

}  // namespace v3db::tuning
