#include <algorithm>
#include <limits>
#include <vector>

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
using Labels = hn::ScalableTag<int32_t>;
using Doubles = hn::ScalableTag<double>;

constexpr size_t kFloatLanes = hn::MaxLanes(Floats());
constexpr size_t kDoubleLanes = hn::MaxLanes(Doubles());
// A tile's sums fill three quarters of the registers: 32 of them here, 16 elsewhere.
constexpr size_t kTileVectors = HWY_TARGET <= HWY_AVX3 || HWY_TARGET == HWY_NEON ? 4 : 2;
// Points that share one pass over the panels.
constexpr size_t kBlockRows = 8 * kTileRows;

HWY_INLINE hn::Vec<Floats> load_targets(const float* from) { return hn::Load(Floats(), from); }

HWY_INLINE hn::Vec<Doubles> load_targets(const int16_t* from) {
  const hn::Rebind<int16_t, Doubles> narrow;
  const hn::Rebind<int32_t, Doubles> wide;
  return hn::PromoteTo(Doubles(), hn::PromoteTo(wide, hn::LoadU(narrow, from)));
}

enum class Term { kProduct, kSquaredDifference };

// Adds to `sums` the terms of kRows rows with kTileVectors vectors of targets.
template <Term kTerm, size_t kWidth, class D, size_t kRows, class Target>
HWY_INLINE void accumulate_tile(D d, const hn::TFromD<D>* rows, size_t stride, const Target* panel,
                                size_t dimension, hn::Vec<D> (&sums)[kRows][kTileVectors]) {
  for (size_t t = 0; t < dimension; ++t, panel += kWidth) {
    hn::Vec<D> targets[kTileVectors];
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) targets[v] = load_targets(panel + v * hn::Lanes(d));
#pragma GCC unroll 6
    for (size_t r = 0; r < kRows; ++r) {
      const auto value = hn::Set(d, rows[r * stride + t]);
#pragma GCC unroll 4
      for (size_t v = 0; v < kTileVectors; ++v) {
        if constexpr (kTerm == Term::kProduct) {
          sums[r][v] = hn::MulAdd(value, targets[v], sums[r][v]);
        } else {
          // This square is not exact, so fusing it would round differently from level to level.
          const auto difference = hn::Sub(value, targets[v]);
          sums[r][v] = hn::Add(hn::Mul(difference, difference), sums[r][v]);
        }
      }
    }
  }
}

// The best target that each lane has seen for one point.
struct Best {
  HWY_ALIGN float score[kFloatLanes];
  HWY_ALIGN int32_t label[kFloatLanes];
};

template <Term kTerm>
HWY_INLINE void improve_tile(const FloatTargets& targets, size_t first, const float* rows,
                             Best* best) {
  const Floats d;
  const Labels di;
  hn::Vec<Floats> sums[kTileRows][kTileVectors];
#pragma GCC unroll 6
  for (auto& row : sums) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) {
      row[v] = hn::Load(d, targets.biases + first + v * kFloatLanes);
    }
  }
  accumulate_tile<kTerm, kFloatPanel>(
      d, rows, targets.dimension,
      targets.panels + panel_offset(first, targets.dimension, kFloatPanel), targets.dimension,
      sums);
#pragma GCC unroll 6
  for (size_t r = 0; r < kTileRows; ++r) {
    auto score = hn::Load(d, best[r].score);
    auto label = hn::Load(di, best[r].label);
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) {
      // The label is that of lane 0; the lane's own number is added at the end.
      label = hn::IfThenElse(hn::RebindMask(di, hn::Lt(sums[r][v], score)),
                             hn::Set(di, static_cast<int32_t>(first + v * kFloatLanes)), label);
      score = hn::Min(score, sums[r][v]);
    }
    hn::Store(score, d, best[r].score);
    hn::Store(label, di, best[r].label);
  }
}

template <Term kTerm>
void least_scores(const FloatTargets& targets, const float* origin, const float* points,
                  size_t stride, size_t count, uint32_t* labels) {
  const Floats d;
  const Labels di;
  const size_t dimension = targets.dimension;
  const auto lane_numbers = hn::Iota(di, 0);
  std::vector<float> block(kBlockRows * dimension);
  Best best[kBlockRows];
  for (size_t begin = 0; begin < count; begin += kBlockRows) {
    const size_t size = std::min(kBlockRows, count - begin);
    for (size_t r = 0; r < size; ++r) {
      const float* HWY_RESTRICT point = points + (begin + r) * stride;
      float* HWY_RESTRICT row = &block[r * dimension];
      for (size_t t = 0; t < dimension; ++t) {
        row[t] = kTerm == Term::kProduct ? shorten(point[t] - origin[t]) : point[t];
      }
    }
    for (Best& point : best) {
      hn::Store(hn::Set(d, std::numeric_limits<float>::infinity()), d, point.score);
      hn::Store(hn::Zero(di), di, point.label);
    }
    for (size_t first = 0; first < targets.count; first += kTileVectors * kFloatLanes) {
      for (size_t r = 0; r < size; r += kTileRows) {
        improve_tile<kTerm>(targets, first, &block[r * dimension], &best[r]);
      }
    }
    for (size_t r = 0; r < size; ++r) {
      const auto score = hn::Load(d, best[r].score);
      const auto label = hn::IfThenElse(hn::RebindMask(di, hn::Eq(score, hn::MinOfLanes(d, score))),
                                        hn::Add(hn::Load(di, best[r].label), lane_numbers),
                                        hn::Set(di, INT32_MAX));
      labels[begin + r] = hn::GetLane(hn::MinOfLanes(di, label));
    }
  }
}

void least_products_impl(const FloatTargets& targets, const float* origin, const float* points,
                         size_t stride, size_t count, uint32_t* labels) {
  least_scores<Term::kProduct>(targets, origin, points, stride, count, labels);
}

void least_distances_impl(const FloatTargets& targets, const float* points, size_t stride,
                          size_t count, uint32_t* labels) {
  least_scores<Term::kSquaredDifference>(targets, nullptr, points, stride, count, labels);
}

template <size_t kRows>
HWY_INLINE void exact_tile(const int16_t* panel, size_t dimension, const double* rows,
                           size_t stride, int64_t* out, size_t out_stride) {
  const Doubles d;
  const hn::RebindToSigned<Doubles> di;
  // Within 2^51 of this number doubles are the integers, so their bits count in ones.
  const auto zero = hn::Set(d, 0x1.8p52);
  hn::Vec<Doubles> sums[kRows][kTileVectors];
#pragma GCC unroll 6
  for (auto& row : sums) {
#pragma GCC unroll 4
    for (auto& sum : row) sum = zero;
  }
  accumulate_tile<Term::kProduct, kIntegerPanel>(d, rows, stride, panel, dimension, sums);
#pragma GCC unroll 6
  for (size_t r = 0; r < kRows; ++r) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kTileVectors; ++v) {
      hn::StoreU(hn::Sub(hn::BitCast(di, sums[r][v]), hn::BitCast(di, zero)), di,
                 out + r * out_stride + v * kDoubleLanes);
    }
  }
}

void exact_products_impl(const IntegerTargets& targets, const double* rows, size_t stride,
                         size_t count, int64_t* out, size_t out_stride) {
  const size_t dimension = targets.dimension;
  for (size_t first = 0; first < targets.count; first += kTileVectors * kDoubleLanes) {
    const int16_t* panel = targets.panels + panel_offset(first, dimension, kIntegerPanel);
    size_t r = 0;
    for (; r + kTileRows <= count; r += kTileRows) {
      exact_tile<kTileRows>(panel, dimension, rows + r * stride, stride,
                            out + r * out_stride + first, out_stride);
    }
    for (; r < count; ++r) {
      exact_tile<1>(panel, dimension, rows + r * stride, stride, out + r * out_stride + first,
                    out_stride);
    }
  }
}

}  // namespace
}  // namespace v3db::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db::index {

HWY_EXPORT(least_products_impl);
HWY_EXPORT(least_distances_impl);
HWY_EXPORT(exact_products_impl);

void least_products(const FloatTargets& targets, const float* origin, const float* points,
                    size_t stride, size_t count, uint32_t* labels) {
  HWY_DYNAMIC_DISPATCH(least_products_impl)(targets, origin, points, stride, count, labels);
}

void least_distances(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                     uint32_t* labels) {
  HWY_DYNAMIC_DISPATCH(least_distances_impl)(targets, points, stride, count, labels);
}

void exact_products(const IntegerTargets& targets, const double* rows, size_t stride, size_t count,
                    int64_t* out, size_t out_stride) {
  HWY_DYNAMIC_DISPATCH(exact_products_impl)(targets, rows, stride, count, out, out_stride);
}

}  // namespace v3db::index
#endif
