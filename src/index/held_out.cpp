#include "index/held_out.h"

#include <algorithm>
#include <cmath>

#include "index/points.h"
#include "spec/metric.h"

namespace v3db::index {
namespace {

constexpr uint64_t kFewestQueries = 32;
constexpr uint64_t kRowsForEachQuery = 8;
constexpr size_t kNearestKept = size_t{2} * kRecallHits;

}  // namespace

std::span<const NearRow> HeldOut::Query::counting() const {
  return {nearest.begin(), std::ranges::upper_bound(nearest, limit(), {}, &NearRow::distance)};
}

HeldOut::HeldOut(const Rows& rows, Metric metric, int32_t exponent, size_t most_queries,
                 uint64_t seed, const Progress& progress)
    : source_(rows),
      points_(scaled_points(rows, metric, exponent, rows.dimension)),
      by_product_(traits_of(metric).by_product),
      exponent_(exponent),
      seed_(seed) {
  if (rows.count < 2) return;
  const size_t dimension = rows.dimension;
  const size_t count = std::min(rows.count, std::clamp<uint64_t>(rows.count / kRowsForEachQuery,
                                                                 kFewestQueries, most_queries));
  held_rows_ = count;
  const std::vector<uint32_t> chosen = sample_rows(rows.count, count, seed);
  values_ = gather_rows(points_, chosen);

  TrueNearest scan({values_.get(), count * dimension}, dimension, by_product_, kNearestKept + 1);
  for_each_piece(points_, "finding true neighbours", progress,
                 [&](uint64_t first, std::span<float> values) { scan.add(first, values); });
  for (std::vector<NearRow>& nearest : scan.found()) {
    const size_t i = queries_.size();
    std::erase_if(nearest, [&](const NearRow& near) { return near.row == chosen[i]; });
    nearest.resize(std::min(nearest.size(), kNearestKept));
    queries_.push_back({chosen[i], {values_.get() + i * dimension, dimension}, std::move(nearest)});
  }
}

HeldOut HeldOut::abridged(size_t count) const {
  HeldOut fewer = *this;
  fewer.queries_.resize(std::min(count, queries_.size()));
  return fewer;
}

double HeldOut::distance(const float* query, const float* point) const {
  return ranking_distance(query, point, points_.dimension, by_product_);
}

bool HeldOut::counts(const Query& query, uint64_t row) const {
  const auto known = std::ranges::find(query.nearest, row, &NearRow::row);
  if (known != query.nearest.end()) return known->distance <= query.limit();
  if (query.nearest.back().distance > query.limit()) return false;
  std::vector<float> point(points_.dimension);
  points_.read(row, point);
  return distance(query.point.data(), point.data()) <= query.limit();
}

std::vector<uint32_t> HeldOut::training_rows(size_t wanted, size_t least) const {
  const uint64_t count = points_.count;
  const size_t held = held_rows_;
  std::vector<uint32_t> rows = sample_rows(count, std::min<uint64_t>(count, wanted + held), seed_);
  std::rotate(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(held), rows.end());
  const uint64_t usable =
      count <= kSmallCollection ? count : std::max<uint64_t>(count - held, least);
  rows.resize(std::min<uint64_t>(wanted, usable));
  return rows;
}

std::vector<int32_t> HeldOut::encoded_for(const Index& index) const {
  std::vector<int32_t> encoded;
  append_queries({values_.get(), queries_.size() * points_.dimension}, index.shape,
                 index.scale_log2 - exponent_, encoded);
  return encoded;
}

void append_queries(std::span<const float> points, const Shape& shape, int32_t shift,
                    std::vector<int32_t>& out) {
  const double scale = std::ldexp(1.0, shift);
  for (size_t at = 0; at < points.size(); at += shape.dimension) {
    const size_t start = out.size();
    out.resize(start + shape.padded_dimension());
    for (size_t t = 0; t < shape.dimension; ++t) {
      out[start + t] = static_cast<int32_t>(std::rint(points[at + t] * scale));
    }
  }
}

}  // namespace v3db::index
