#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <vector>

#include "index/aligned.h"
#include "index/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels_simd.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace v3db::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;

constexpr size_t kFloatLanes = hn::MaxLanes(Floats());
// A tile's sums fill three quarters of the registers: 32 of them here, 16 elsewhere.
constexpr size_t kTileVectors = HWY_TARGET <= HWY_AVX3 || HWY_TARGET == HWY_NEON ? 4 : 2;
// Points that share one pass over the panels.
constexpr size_t kBlockRows = 8 * kTileRows;
constexpr size_t kFewTargets = 16;
constexpr float kInfinity = std::numeric_limits<float>::infinity();

// Eight sums whatever the vector width, and no fused operation, so every level agrees.
template <bool kDifferences>
HWY_INLINE double ordered_sum(const float* a, const float* b, size_t dimension) {
  constexpr size_t kWays = 8;
  const hn::CappedTag<double, kWays> d;
  const hn::Rebind<float, decltype(d)> narrow;
  constexpr size_t kLanes = hn::MaxLanes(d);
  double total = 0;
  size_t t = 0;
  if (dimension >= kWays) {
    hn::Vec<decltype(d)> sums[kWays / kLanes];
    for (auto& sum : sums) sum = hn::Zero(d);
    while (t + kWays <= dimension) {
#pragma GCC unroll 8
      for (auto& sum : sums) {
        auto x = hn::PromoteTo(d, hn::LoadU(narrow, a + t));
        auto y = hn::PromoteTo(d, hn::LoadU(narrow, b + t));
        if constexpr (kDifferences) x = y = hn::Sub(x, y);
        sum = hn::Add(sum, hn::Mul(x, y));
        t += kLanes;
      }
    }
    double ways[kWays];
    for (size_t v = 0; v < kWays / kLanes; ++v) hn::StoreU(sums[v], d, ways + v * kLanes);
    total =
        ((ways[0] + ways[4]) + (ways[1] + ways[5])) + ((ways[2] + ways[6]) + (ways[3] + ways[7]));
  }
  for (; t < dimension; ++t) {
    const double x = a[t], y = b[t];
    total += kDifferences ? (x - y) * (x - y) : x * y;
  }
  return total;
}

double float_distance_impl(const float* a, const float* b, size_t dimension) {
  return ordered_sum<true>(a, b, dimension);
}

double float_product_impl(const float* a, const float* b, size_t dimension) {
  return ordered_sum<false>(a, b, dimension);
}

void add_weighted_impl(const float* values, double weight, size_t dimension, double* sums) {
  const hn::ScalableTag<double> d;
  const hn::Rebind<float, decltype(d)> narrow;
  size_t t = 0;
  for (; t + hn::Lanes(d) <= dimension; t += hn::Lanes(d)) {
    const auto term = hn::Mul(hn::Set(d, weight), hn::PromoteTo(d, hn::LoadU(narrow, values + t)));
    hn::StoreU(hn::Add(hn::LoadU(d, sums + t), term), d, sums + t);
  }
  for (; t < dimension; ++t) sums[t] += weight * values[t];
}

// Without their signs, floats order as their bits do, with infinity and NaN above the rest.
float largest_magnitude_impl(std::span<const float> values) {
  int32_t largest = 0;
  for (const float value : values) {
    largest = std::max(largest, std::bit_cast<int32_t>(value) & INT32_MAX);
  }
  return std::bit_cast<float>(largest);
}

bool round_products_impl(const float* values, double factor, size_t dimension, double magnitude,
                         double most_change, int16_t* digits) {
  // With this added, a double has no bits below 1, and its lowest are those of the whole number.
  constexpr double kShift = 0x1.8p52;
  int64_t failed = 0;
  for (size_t t = 0; t < dimension; ++t) {
    const double product = values[t] * factor, shifted = product + kShift;
    const double rounded = shifted - kShift;
    failed |= std::abs(rounded) <= magnitude ? 0 : 1;
    failed |= std::abs(rounded - product) <= most_change ? 0 : 1;
    digits[t] = static_cast<int16_t>(std::bit_cast<int64_t>(shifted));
  }
  return failed == 0;
}

// Up to kBlockRows points, taken from the origin, and the least score in each lane of each.
struct Block {
  explicit Block(size_t dimension) : rows(kBlockRows * dimension) {}
  std::vector<float> rows;
  HWY_ALIGN float least[kBlockRows][kFloatLanes];
};

HWY_INLINE void score_tile(const FloatTargets& targets, size_t first, Block& block, size_t row,
                           float* scores, size_t width) {
  const Floats d;
  const size_t dimension = targets.dimension;
  hn::Vec<Floats> sums[kTileRows][kTileVectors];
#pragma GCC unroll 6
  for (auto& tile_row : sums) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) {
      tile_row[v] = hn::Load(d, targets.biases + first + v * kFloatLanes);
    }
  }
  const float* rows = &block.rows[row * dimension];
  const float* panel = targets.panels + panel_offset(first, dimension);
  for (size_t t = 0; t < dimension; ++t, panel += kFloatPanel) {
    hn::Vec<Floats> entries[kTileVectors];
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) entries[v] = hn::Load(d, panel + v * kFloatLanes);
#pragma GCC unroll 6
    for (size_t r = 0; r < kTileRows; ++r) {
      const auto value = hn::Set(d, rows[r * dimension + t]);
#pragma GCC unroll 4
      for (size_t v = 0; v < kTileVectors; ++v)
        sums[r][v] = hn::MulAdd(value, entries[v], sums[r][v]);
    }
  }
#pragma GCC unroll 6
  for (size_t r = 0; r < kTileRows; ++r) {
    auto least = hn::Load(d, block.least[row + r]);
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) {
      hn::Store(sums[r][v], d, scores + (row + r) * width + first + v * kFloatLanes);
      least = hn::Min(least, sums[r][v]);
    }
    hn::Store(least, d, block.least[row + r]);
  }
}

void score_block(const FloatTargets& targets, const float* points, size_t stride, size_t size,
                 Block& block, float* scores, double* norms) {
  const Floats d;
  const size_t dimension = targets.dimension;
  for (size_t r = 0; r < size; ++r) {
    const float* HWY_RESTRICT point = points + r * stride;
    float* HWY_RESTRICT row = &block.rows[r * dimension];
    size_t t = 0;
    for (; t + kFloatLanes <= dimension; t += kFloatLanes) {
      hn::StoreU(hn::Sub(hn::LoadU(d, point + t), hn::LoadU(d, targets.origin + t)), d, row + t);
    }
    for (; t < dimension; ++t) row[t] = point[t] - targets.origin[t];
    norms[r] = ordered_sum<false>(row, row, dimension);
  }
  for (float* least : block.least) hn::Store(hn::Set(d, kInfinity), d, least);
  const size_t width = round_up(targets.count, kFloatPanel);
  for (size_t first = 0; first < targets.count; first += kTileVectors * kFloatLanes) {
    for (size_t r = 0; r < size; r += kTileRows) {
      score_tile(targets, first, block, r, scores, width);
    }
  }
}

void score_targets_impl(const FloatTargets& targets, const float* points, size_t stride,
                        size_t count, float* scores, double* norms) {
  Block block(targets.dimension);
  for (size_t begin = 0; begin < count; begin += kBlockRows) {
    score_block(targets, points + begin * stride, stride, std::min(kBlockRows, count - begin),
                block, scores + begin * round_up(targets.count, kFloatPanel), norms + begin);
  }
}

// The first of the nearest, among the targets whose score is at most `limit`.
uint32_t nearest_within(const FloatTargets& targets, const float* point, const float* scores,
                        size_t score_stride, float limit) {
  uint32_t nearest = 0;
  double least = kInfinity;
  for (uint32_t target = 0; target < targets.count && least > 0; ++target) {
    if (scores[target * score_stride] > limit) continue;
    const double distance =
        ordered_sum<true>(point, targets.rows + target * targets.dimension, targets.dimension);
    if (distance >= least) continue;
    least = distance;
    nearest = target;
  }
  return nearest;
}

// The nearest of the targets whose score is too near the least to tell. Nearly always there is only
// one. `norm` is the point's |x|^2.
HWY_INLINE uint32_t settle(const FloatTargets& targets, const float* point, const float* scores,
                           hn::Vec<Floats> least_scores, double norm) {
  const Floats d;
  // With e the error, a distance is at least score + (1 - e)|x|^2, and at most that plus
  // 2e|x|^2 + 4e|c|^2, where |c|^2 is at most twice |x|^2 plus twice the distance.
  const double best = hn::GetLane(hn::MinOfLanes(d, least_scores));
  const double doubt = 11 * score_error(targets.dimension) * (norm + std::max(best + norm, 0.0));
  const auto limit = static_cast<float>(best + doubt + 4 * kScoreUnderflow);
  // Each adds this to its number, so a sum below twice this has one term.
  constexpr float kMark = 1 << 20;
  auto marks = hn::Iota(d, kMark), sum = hn::Zero(d);
  for (size_t first = 0; first < targets.count; first += kFloatLanes) {
    const auto is_near = hn::Le(hn::Load(d, scores + first), hn::Set(d, limit));
    sum = hn::Add(sum, hn::IfThenElseZero(is_near, marks));
    marks = hn::Add(marks, hn::Set(d, kFloatLanes));
  }
  const float total = hn::GetLane(hn::SumOfLanes(d, sum));
  if (total >= kMark && total < 2 * kMark) return static_cast<uint32_t>(total - kMark);
  return nearest_within(targets, point, scores, 1, limit);
}

// A small codebook would fill a quarter of a tile, so here each lane has a point, and a score is
// the distance itself. `columns` is [dimension][kFloatLanes].
HWY_INLINE void nearest_of_few(const FloatTargets& targets, const float* points, size_t stride,
                               size_t count, float* columns, uint32_t* labels) {
  const Floats d;
  const size_t dimension = targets.dimension;
  for (size_t lane = 0; lane < kFloatLanes; ++lane) {
    const float* point = points + std::min(lane, count - 1) * stride;
    for (size_t t = 0; t < dimension; ++t) columns[t * kFloatLanes + lane] = point[t];
  }
  HWY_ALIGN float scores[kFewTargets][kFloatLanes], numbers[kFloatLanes], limits[kFloatLanes];
  auto least = hn::Set(d, kInfinity), second = least, number = hn::Zero(d);
  for (size_t target = 0; target < targets.count; ++target) {
    auto score = hn::Set(d, targets.biases[target] == kInfinity ? kInfinity : 0.0F);
    for (size_t t = 0; t < dimension; ++t) {
      const auto difference = hn::Sub(hn::Load(d, columns + t * kFloatLanes),
                                      hn::Set(d, targets.rows[target * dimension + t]));
      score = hn::MulAdd(difference, difference, score);
    }
    hn::Store(score, d, scores[target]);
    number = hn::IfThenElse(hn::Lt(score, least), hn::Set(d, static_cast<float>(target)), number);
    second = hn::Min(second, hn::Max(least, score));
    least = hn::Min(least, score);
  }
  // A sum of squares is off by less than score_error of itself.
  const auto limit =
      hn::MulAdd(least, hn::Set(d, static_cast<float>(1 + 4 * score_error(dimension))),
                 hn::Set(d, static_cast<float>(kScoreUnderflow)));
  hn::Store(hn::IfThenElse(hn::Le(second, limit), hn::Set(d, -1.0F), number), d, numbers);
  hn::Store(limit, d, limits);
  for (size_t lane = 0; lane < count; ++lane) {
    labels[lane] = numbers[lane] >= 0
                       ? static_cast<uint32_t>(numbers[lane])
                       : nearest_within(targets, points + lane * stride, &scores[0][0] + lane,
                                        kFloatLanes, limits[lane]);
  }
}

void nearest_targets_impl(const FloatTargets& targets, const float* points, size_t stride,
                          size_t count, uint32_t* labels) {
  if (targets.count <= kFewTargets) {
    const auto columns = allocate_aligned<float>(targets.dimension * kFloatLanes);
    for (size_t i = 0; i < count; i += kFloatLanes) {
      nearest_of_few(targets, points + i * stride, stride, std::min(kFloatLanes, count - i),
                     columns.get(), labels + i);
    }
    return;
  }
  const Floats d;
  const size_t width = round_up(targets.count, kFloatPanel);
  const auto scores = allocate_aligned<float>(kBlockRows * width);
  Block block(targets.dimension);
  double norms[kBlockRows];
  for (size_t begin = 0; begin < count; begin += kBlockRows) {
    const size_t size = std::min(kBlockRows, count - begin);
    score_block(targets, points + begin * stride, stride, size, block, scores.get(), norms);
    for (size_t r = 0; r < size; ++r) {
      labels[begin + r] = settle(targets, points + (begin + r) * stride, &scores[r * width],
                                 hn::Load(d, block.least[r]), norms[r]);
    }
  }
}

}  // namespace
}  // namespace v3db::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db::index {

HWY_EXPORT(score_targets_impl);
HWY_EXPORT(nearest_targets_impl);
HWY_EXPORT(float_distance_impl);
HWY_EXPORT(float_product_impl);
HWY_EXPORT(add_weighted_impl);
HWY_EXPORT(largest_magnitude_impl);
HWY_EXPORT(round_products_impl);

void score_targets(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                   float* scores, double* norms) {
  HWY_DYNAMIC_DISPATCH(score_targets_impl)(targets, points, stride, count, scores, norms);
}

void nearest_targets(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                     uint32_t* labels) {
  HWY_DYNAMIC_DISPATCH(nearest_targets_impl)(targets, points, stride, count, labels);
}

double float_distance(const float* a, const float* b, size_t dimension) {
  return HWY_DYNAMIC_DISPATCH(float_distance_impl)(a, b, dimension);
}

double float_product(const float* a, const float* b, size_t dimension) {
  return HWY_DYNAMIC_DISPATCH(float_product_impl)(a, b, dimension);
}

void add_weighted(const float* values, double weight, size_t dimension, double* sums) {
  HWY_DYNAMIC_DISPATCH(add_weighted_impl)(values, weight, dimension, sums);
}

float largest_magnitude(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(largest_magnitude_impl)(values);
}

bool round_products(const float* values, double factor, size_t dimension, double magnitude,
                    double most_change, int16_t* digits) {
  return HWY_DYNAMIC_DISPATCH(round_products_impl)(values, factor, dimension, magnitude,
                                                   most_change, digits);
}

}  // namespace v3db::index
#endif
