#include <algorithm>
#include <cstring>

#include "index/search_products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/search_products_simd.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace v3db::index::HWY_NAMESPACE {
namespace {

constexpr int kLimb = 1 << SplitQuery::kLimbBits;

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

constexpr size_t kPanelsAtOnce = 1;

template <size_t kPanels>
void panel_products(const int16_t* panel, size_t pairs, const int16_t* low, const int16_t* high,
                    double factor, const double* norms, double* out) {
  int64_t sums[kPanelRows] = {};
  for (size_t t = 0; t < 2 * pairs; ++t) {
    const int64_t value = low[t] + high[t] * kLimb;
    for (size_t r = 0; r < kPanelRows; ++r)
      sums[r] += value * panel[2 * (t / 2 * kPanelRows + r) + t % 2];
  }
  for (size_t r = 0; r < kPanelRows; ++r)
    out[r] = factor * static_cast<double>(sums[r]) + (norms != nullptr ? norms[r] : 0);
}

DigitSums digit_sums_impl(const SplitQuery& query, std::span<const int16_t> digits,
                          const int16_t* /*later*/) {
  DigitSums sums;
  for (size_t t = 0; t < digits.size(); ++t) {
    sums.product += int64_t{digits[t]} * (query.low[t] + query.high[t] * kLimb);
    sums.norm += int64_t{digits[t]} * digits[t];
    sums.least = std::min(sums.least, digits[t]);
    sums.greatest = std::max(sums.greatest, digits[t]);
  }
  return sums;
}

#else

namespace hn = hwy::HWY_NAMESPACE;

using Shorts = hn::ScalableTag<int16_t>;
using Ints = hn::ScalableTag<int32_t>;
using Reals = hn::ScalableTag<double>;
constexpr size_t kInts = hn::MaxLanes(Ints());

HWY_INLINE hn::Vec<Ints> pair_products(hn::Vec<Shorts> a, hn::Vec<Shorts> b) {
  auto odd = hn::Zero(Ints());
  const auto even = hn::ReorderWidenMulAccumulate(Ints(), a, b, hn::Zero(Ints()), odd);
  return hn::RearrangeToOddPlusEven(even, odd);
}

HWY_INLINE hn::Vec<Shorts> repeat_pair(const int16_t* pair) {
  int32_t both = 0;
  std::memcpy(&both, pair, sizeof(both));
  return hn::BitCast(Shorts(), hn::Set(Ints(), both));
}

// Adds `times` the lower half of the lanes to sums[0], and of the upper half to sums[1].
HWY_INLINE void add_widened(hn::Vec<Ints> lanes, double times, hn::Vec<Reals>* sums) {
  const hn::Half<Ints> half;
  const auto by = hn::Set(Reals(), times);
  sums[0] = hn::MulAdd(hn::PromoteTo(Reals(), hn::LowerHalf(half, lanes)), by, sums[0]);
  sums[1] = hn::MulAdd(hn::PromoteTo(Reals(), hn::UpperHalf(half, lanes)), by, sums[1]);
}

// Eight sums in progress hide the time that each addition takes.
constexpr size_t kPanelsAtOnce = 4 * kInts / kPanelRows;

template <size_t kPanels>
HWY_INLINE void panel_products(const int16_t* panel, size_t pairs, const int16_t* low,
                               const int16_t* high, double factor, const double* norms,
                               double* out) {
  constexpr size_t kInPanel = kPanelRows / kInts, kVectors = kPanels * kInPanel;
  hn::Vec<Reals> sums[2 * kVectors];
#pragma GCC unroll 8
  for (size_t v = 0; v < 2 * kVectors; ++v) {
    sums[v] = norms != nullptr ? hn::LoadU(Reals(), norms + v * kInts / 2) : hn::Zero(Reals());
  }
  for (size_t first = 0; first < pairs; first += SplitQuery::kStepsInInt32) {
    hn::Vec<Ints> lows[kVectors], highs[kVectors];
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) lows[v] = highs[v] = hn::Zero(Ints());
    const size_t end = std::min(pairs, first + SplitQuery::kStepsInInt32);
#pragma GCC unroll 2
    for (size_t pair = first; pair < end; ++pair) {
      const auto low_pair = repeat_pair(low + 2 * pair), high_pair = repeat_pair(high + 2 * pair);
#pragma GCC unroll 4
      for (size_t v = 0; v < kVectors; ++v) {
        const auto rows = hn::Load(
            Shorts(),
            panel + 2 * ((v / kInPanel * pairs + pair) * kPanelRows + v % kInPanel * kInts));
        lows[v] = hn::Add(lows[v], pair_products(rows, low_pair));
        highs[v] = hn::Add(highs[v], pair_products(rows, high_pair));
      }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) {
      add_widened(lows[v], factor, &sums[2 * v]);
      add_widened(highs[v], factor * kLimb, &sums[2 * v]);
    }
  }
#pragma GCC unroll 8
  for (size_t v = 0; v < 2 * kVectors; ++v) hn::StoreU(sums[v], Reals(), out + v * kInts / 2);
}

HWY_INLINE int64_t total_of(const hn::Vec<Reals>* sums) {
  return static_cast<int64_t>(hn::GetLane(hn::SumOfLanes(Reals(), hn::Add(sums[0], sums[1]))));
}

DigitSums digit_sums_impl(const SplitQuery& query, std::span<const int16_t> digits,
                          const int16_t* later) {
  constexpr size_t kShorts = 2 * kInts, kRun = SplitQuery::kStepsInInt32 * kShorts;
  const hn::RebindToUnsigned<Ints> unsigned_ints;
  if (digits.size() < kShorts) {
    int16_t padded[kShorts] = {};
    std::ranges::copy(digits, padded);
    return digit_sums_impl(query, padded, later);
  }
  // The last vector of lanes ends with the digits, so it may overlap the one before it.
  const size_t last = digits.size() - kShorts;

  hn::Vec<Reals> products[2] = {hn::Zero(Reals()), hn::Zero(Reals())};
  hn::Vec<Reals> norms[2] = {hn::Zero(Reals()), hn::Zero(Reals())};
  auto least = hn::Zero(Shorts()), greatest = least;
  for (size_t first = 0; first < digits.size(); first += kRun) {
    auto lows = hn::Zero(Ints()), highs = lows, squares = lows, square_tops = lows;
    for (size_t t = first; t < std::min(digits.size(), first + kRun); t += kShorts) {
      const size_t at = std::min(t, last);
      auto lanes = hn::LoadU(Shorts(), &digits[at]);
      if (at != t) lanes = hn::IfThenZeroElse(hn::FirstN(Shorts(), t - at), lanes);
      __builtin_prefetch(later + at + kShorts - 1, 0, 2);
      lows = hn::Add(lows, pair_products(lanes, hn::LoadU(Shorts(), &query.low[at])));
      highs = hn::Add(highs, pair_products(lanes, hn::LoadU(Shorts(), &query.high[at])));
      // A pair of squares can reach 2^31, so its halves are summed apart.
      const auto pair = pair_products(lanes, lanes);
      squares = hn::Add(squares, hn::And(pair, hn::Set(Ints(), 0xffff)));
      square_tops = hn::Add(
          square_tops, hn::BitCast(Ints(), hn::ShiftRight<16>(hn::BitCast(unsigned_ints, pair))));
      least = hn::Min(least, lanes);
      greatest = hn::Max(greatest, lanes);
    }
    add_widened(lows, 1, products);
    add_widened(highs, kLimb, products);
    add_widened(squares, 1, norms);
    add_widened(square_tops, 0x1p16, norms);
  }
  return {total_of(products), total_of(norms), hn::GetLane(hn::MinOfLanes(Shorts(), least)),
          hn::GetLane(hn::MaxOfLanes(Shorts(), greatest))};
}

#endif

// Each panel is read from memory once, for all of the queries.
void row_products_impl(const PackedRows& rows, std::span<const SplitQuery> queries, double factor,
                       bool add_norms, double* out) {
  for (size_t group = 0; group < rows.groups; ++group) {
    const size_t first = 2 * group * rows.pairs;
    for (size_t row = group * rows.stride, end = row + rows.stride; row < end;) {
      const bool has_many = row + kPanelsAtOnce * kPanelRows <= end;
      const int16_t* panel = &rows.panels[2 * row * rows.pairs];
      const double* norms = add_norms ? &rows.norms[row] : nullptr;
      for (size_t q = 0; q < queries.size(); ++q) {
        const int16_t *low = &queries[q].low[first], *high = &queries[q].high[first];
        double* to = out + q * rows.size() + row;
        if (has_many) {
          panel_products<kPanelsAtOnce>(panel, rows.pairs, low, high, factor, norms, to);
        } else {
          panel_products<1>(panel, rows.pairs, low, high, factor, norms, to);
        }
      }
      row += (has_many ? kPanelsAtOnce : 1) * kPanelRows;
    }
  }
}

}  // namespace
}  // namespace v3db::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db::index {

HWY_EXPORT(row_products_impl);
HWY_EXPORT(digit_sums_impl);

void row_products(const PackedRows& rows, std::span<const SplitQuery> queries, double factor,
                  bool add_norms, double* out) {
  HWY_DYNAMIC_DISPATCH(row_products_impl)(rows, queries, factor, add_norms, out);
}

DigitSums digit_sums(const SplitQuery& query, std::span<const int16_t> digits,
                     const int16_t* later) {
  return HWY_DYNAMIC_DISPATCH(digit_sums_impl)(query, digits, later);
}

}  // namespace v3db::index
#endif
