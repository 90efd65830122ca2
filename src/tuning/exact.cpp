#include "tuning/exact.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "index/held_out.h"
#include "index/points.h"
#include "spec/encoding.h"
#include "spec/metric.h"

namespace v3db::tuning {
namespace {

// A power of two that brings the queries near 1, so that squares neither overflow nor vanish.
double scale_for(std::span<const double> queries, Metric metric) {
  double largest = 0;
  for (const double value : queries) largest = std::max(largest, std::fabs(value));
  if (traits_of(metric).normalises || largest == 0) return 1;
  return std::ldexp(1.0, -std::max(std::ilogb(largest), -1000));
}

}  // namespace

ExactSearch::ExactSearch(std::span<const double> queries, uint32_t dimension, Metric metric)
    : dimension_(dimension),
      metric_(metric),
      scale_(scale_for(queries, metric)),
      queries_(as_points({queries.begin(), queries.end()})),
      scan_(queries_, dimension, traits_of(metric).by_product, index::kRecallHits + 1) {}

std::vector<float> ExactSearch::as_points(std::vector<double> values) const {
  for (size_t i = 0; traits_of(metric_).normalises && i < values.size(); i += dimension_) {
    normalise({&values[i], dimension_});
  }
  std::vector<float> points(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    points[i] = static_cast<float>(std::clamp(values[i] * scale_, -0x1p48, 0x1p48));
  }
  return points;
}

void ExactSearch::add(std::span<const float> values) {
  const size_t count = values.size() / dimension_;
  parallel_ranges(count, index::kPieceRows, [&](size_t begin, size_t end) {
    const std::span piece = values.subspan(begin * dimension_, (end - begin) * dimension_);
    scan_.add(row_count_ + begin, as_points({piece.begin(), piece.end()}));
  });
  row_count_ += count;
}

double ExactSearch::distance(size_t query, std::span<const float> values) const {
  return index::ranking_distance(&queries_[query * dimension_],
                                 as_points({values.begin(), values.end()}).data(), dimension_,
                                 traits_of(metric_).by_product);
}

size_t wanted_of(std::span<const index::NearRow> nearest) {
  return std::min<size_t>(nearest.size(), index::kRecallHits);
}

bool is_tied(std::span<const index::NearRow> nearest) {
  const size_t wanted = wanted_of(nearest);
  return nearest.size() > wanted && nearest.back().distance == nearest[wanted - 1].distance;
}

}  // namespace v3db::tuning
