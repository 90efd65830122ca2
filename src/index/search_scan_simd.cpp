#include <algorithm>
#include <cmath>

#include "base/rounding.h"
#include "index/search_scan.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/search_scan_simd.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace v3db::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::ScalableTag<double>;
using Singles = hn::ScalableTag<float>;
using Words = hn::ScalableTag<uint32_t>;
constexpr size_t kWords = hn::MaxLanes(Words());
// A shuffle gives zero for an index from here on.
constexpr size_t kHalfTable = 128;

void round_table_impl(const double* entries, size_t blocks, ByteTable& table) {
  const Reals d;
  const size_t stride = table.stride;
  double least[kMaxPqM], range = 1;
  for (size_t m = 0; m < blocks; ++m) {
    auto low = hn::LoadU(d, entries + m * stride), high = low;
    for (size_t i = hn::Lanes(d); i < stride; i += hn::Lanes(d)) {
      low = hn::Min(low, hn::LoadU(d, entries + m * stride + i));
      high = hn::Max(high, hn::LoadU(d, entries + m * stride + i));
    }
    least[m] = hn::GetLane(hn::MinOfLanes(d, low));
    range = std::max(range, hn::GetLane(hn::MaxOfLanes(d, high)) - least[m]);
    table.offset += least[m];
  }
  table.scale = 255 / range;
  const hn::Rebind<int32_t, Reals> ints;
  const hn::Rebind<uint8_t, Reals> narrow;
  const hn::CappedTag<uint8_t, kShuffleEntries> run;
  const auto scale = hn::Set(d, 256 * table.scale);
  for (size_t m = 0; m < blocks; ++m) {
    uint8_t* bytes = &table.bytes[m * stride];
    for (size_t i = 0; i < stride; i += hn::Lanes(d)) {
      const auto above = hn::Sub(hn::LoadU(d, entries + m * stride + i), hn::Set(d, least[m]));
      const auto both = hn::DemoteTo(ints, hn::Mul(above, scale));
      hn::StoreU(hn::DemoteTo(narrow, hn::ShiftRight<8>(both)), narrow, bytes + i);
      if (!table.fractions) continue;
      hn::StoreU(hn::DemoteTo(narrow, hn::And(both, hn::Set(ints, 255))), narrow,
                 &table.fractions[m * stride + i]);
    }
    for (size_t i = stride - hn::Lanes(run); i >= kShuffleEntries; i -= hn::Lanes(run)) {
      if (i % kHalfTable < kShuffleEntries) continue;
      hn::Store(hn::Xor(hn::Load(run, bytes + i), hn::Load(run, bytes + i - kShuffleEntries)), run,
                bytes + i);
    }
  }
}

HWY_INLINE void append(hn::Vec<Singles> values, hn::Vec<Words> positions, hn::Mask<Singles> keep,
                       Estimates& out) {
  hn::StoreU(hn::Compress(values, keep), Singles(), out.values + out.size);
  hn::StoreU(hn::Compress(positions, hn::RebindMask(Words(), keep)), Words(),
             out.positions + out.size);
  out.size += hn::CountTrue(Singles(), keep);
}

// sums[j] adds up the entries of byte j of each 32-bit lane, over the rows of one bundle.
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

template <bool kNibbles>
void sum_bytes(const uint8_t* codes, size_t rows, const uint8_t* table, size_t stride,
               hn::Vec<Words>* sums) {
  const auto entry = [&](size_t block, size_t code) {
    const uint8_t* bytes = &table[block * stride + code / kHalfTable * kHalfTable];
    uint32_t found = 0;
    for (int i = code % kHalfTable; i >= 0; i -= kShuffleEntries) found ^= bytes[i];
    return found;
  };
  for (size_t j = 0; j < 4; ++j) {
    uint32_t lanes[kWords] = {};
    for (size_t row = 0; row < rows; ++row) {
      for (size_t i = 0; i < kWords; ++i) {
        const size_t code = codes[row * kBundleSlots + 4 * i + j];
        lanes[i] +=
            kNibbles ? entry(2 * row, code & 15) + entry(2 * row + 1, code >> 4) : entry(row, code);
      }
    }
    sums[j] = hn::LoadU(Words(), lanes);
  }
}

#else

using Bytes = hn::ScalableTag<uint8_t>;
using Pairs = hn::ScalableTag<uint16_t>;

// Run i is looked up at code - 16 i, which is negative, and gives zero, for the codes before it.
// So the runs up to the code's own are combined, and their differences leave its entry.
HWY_INLINE hn::Vec<Bytes> look_up_half(const uint8_t* bytes, size_t size, hn::Vec<Bytes> codes) {
  const hn::RebindToSigned<Bytes> signs;
  auto found = hn::Zero(Bytes());
#pragma GCC unroll 8
  for (size_t i = 0; i < size; i += kShuffleEntries) {
#if HWY_ARCH_X86
    const auto index = codes;
#else
    const auto index = hn::And(codes, hn::Set(Bytes(), 0x8f));
#endif
    found = hn::Xor(found, hn::TableLookupBytesOr0(hn::LoadDup128(Bytes(), bytes + i), index));
    codes = hn::BitCast(
        Bytes(), hn::SaturatedSub(hn::BitCast(signs, codes), hn::Set(signs, kShuffleEntries)));
  }
  return found;
}

template <bool kNibbles>
HWY_INLINE void sum_bytes(const uint8_t* codes, size_t rows, const uint8_t* bytes, size_t stride,
                          hn::Vec<Words>* sums) {
  // `both` sums each even byte plus 256 times the odd one. No sum of 256 bytes overflows a lane.
  auto both = hn::Zero(Pairs()), odd = both;
  for (size_t row = 0; row < rows; ++row) {
    const auto lanes = hn::Load(Bytes(), codes + row * kBundleSlots);
    __builtin_prefetch(codes + row * kBundleSlots + 2048);
    hn::Vec<Bytes> found[2];
    if constexpr (kNibbles) {
      const auto nibble = hn::Set(Bytes(), 15);
      const auto high = hn::BitCast(Bytes(), hn::ShiftRight<4>(hn::BitCast(Pairs(), lanes)));
      found[0] = hn::TableLookupBytes(hn::LoadDup128(Bytes(), bytes), hn::And(lanes, nibble));
      found[1] = hn::TableLookupBytes(hn::LoadDup128(Bytes(), bytes + kShuffleEntries),
                                      hn::And(high, nibble));
      bytes += 2 * kShuffleEntries;
    } else {
      found[0] = look_up_half(bytes, std::min(stride, kHalfTable), lanes);
      if (stride > kHalfTable) {
        const auto upper = hn::Xor(lanes, hn::Set(Bytes(), kHalfTable));
        found[0] = hn::Or(found[0], look_up_half(bytes + kHalfTable, stride - kHalfTable, upper));
      }
      bytes += stride;
    }
#pragma GCC unroll 2
    for (size_t i = 0; i < (kNibbles ? 2 : 1); ++i) {
      both = hn::Add(both, hn::BitCast(Pairs(), found[i]));
      odd = hn::Add(odd, hn::ShiftRight<8>(hn::BitCast(Pairs(), found[i])));
    }
  }
  const auto even = hn::BitCast(Words(), hn::Sub(both, hn::ShiftLeft<8>(odd)));
  sums[0] = hn::And(even, hn::Set(Words(), 0xffff));
  sums[1] = hn::And(hn::BitCast(Words(), odd), hn::Set(Words(), 0xffff));
  sums[2] = hn::ShiftRight<16>(even);
  sums[3] = hn::ShiftRight<16>(hn::BitCast(Words(), odd));
}

#endif

template <bool kNibbles>
void scan_bundles(const PackedList& list, const ByteTable& table, float base, float limit,
                  uint32_t position, Estimates& estimates) {
  const Singles d;
  const hn::RebindToSigned<Words> ints;
  const auto scale = hn::Set(d, static_cast<float>(table.scale));
  const auto lane_numbers = hn::Iota(Words(), 0);
  Estimates out = estimates;  // a copy, which no store can alias
  for (size_t first = 0; first < list.fill; first += kBundleSlots) {
    for (size_t lane = 0; lane < kBundleSlots / 4; lane += kWords) {
      hn::Vec<Words> sums[4];
      const uint8_t* codes = &list.codes[first * list.rows + 4 * lane];
      sum_bytes<kNibbles>(codes, list.rows, table.bytes.get(), table.stride, sums);
      hn::Vec<Singles> values[4];
#pragma GCC unroll 4
      for (size_t j = 0; j < 4; ++j) {
        const auto terms = hn::Load(d, &list.rounded_terms[first + 16 * j + lane]);
        values[j] = hn::Add(hn::MulAdd(terms, scale, hn::Set(d, base)),
                            hn::ConvertTo(d, hn::BitCast(ints, sums[j])));
      }
      const auto least = hn::Min(hn::Min(values[0], values[1]), hn::Min(values[2], values[3]));
      if (hn::AllFalse(d, hn::Le(least, hn::Set(d, limit)))) continue;
      if constexpr (kNibbles) {
        sum_bytes<true>(codes, list.rows, table.fractions.get(), table.stride, sums);
#pragma GCC unroll 4
        for (size_t j = 0; j < 4; ++j) {
          values[j] = hn::MulAdd(hn::ConvertTo(d, hn::BitCast(ints, sums[j])), hn::Set(d, 0x1p-8F),
                                 values[j]);
        }
      }
#pragma GCC unroll 4
      for (size_t j = 0; j < 4; ++j) {
        const auto start =
            hn::Set(Words(), static_cast<uint32_t>(position + first + 16 * j + lane));
        append(values[j], hn::Add(start, lane_numbers), hn::Le(values[j], hn::Set(d, limit)), out);
      }
    }
  }
  estimates = out;
}

void scan_list_impl(const PackedList& list, const ByteTable& table, float base, float limit,
                    uint32_t position, Estimates& out) {
  (list.nibbles ? scan_bundles<true> : scan_bundles<false>)(list, table, base, limit, position,
                                                            out);
}

// By bisection, which has no branch on any one value.
float cut_off_impl(const Estimates& estimates, size_t count) {
  const Singles d;
  float* values = estimates.values;
  hn::StoreU(hn::Set(d, values[0]), d, values + estimates.size);
  auto least = hn::Set(d, values[0]), greatest = least;
  for (size_t i = 0; i < estimates.size; i += kWords) {
    least = hn::Min(least, hn::LoadU(d, values + i));
    greatest = hn::Max(greatest, hn::LoadU(d, values + i));
  }
  hn::StoreU(hn::Set(d, INFINITY), d, values + estimates.size);
  float low = hn::GetLane(hn::MinOfLanes(d, least)),
        high = hn::GetLane(hn::MaxOfLanes(d, greatest));
  for (size_t step = 0, within = estimates.size; step < 24 && within > count + count / 16; ++step) {
    const float middle = low + (high - low) / 2;
    size_t found = 0;
    for (size_t i = 0; i < estimates.size; i += kWords) {
      found += hn::CountTrue(d, hn::Le(hn::LoadU(d, values + i), hn::Set(d, middle)));
    }
    (found < count ? low : high) = middle;
    if (found >= count) within = found;
  }
  return high;
}

void keep_up_to_impl(float limit, Estimates& estimates) {
  const Singles d;
  hn::StoreU(hn::Set(d, INFINITY), d, estimates.values + estimates.size);
  Estimates out{estimates.values, estimates.positions, 0};
  for (size_t i = 0; i < estimates.size; i += kWords) {
    const auto values = hn::LoadU(d, out.values + i);
    append(values, hn::LoadU(Words(), out.positions + i), hn::Le(values, hn::Set(d, limit)), out);
  }
  estimates = out;
}

}  // namespace
}  // namespace v3db::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db::index {

HWY_EXPORT(round_table_impl);
HWY_EXPORT(scan_list_impl);
HWY_EXPORT(cut_off_impl);
HWY_EXPORT(keep_up_to_impl);

ByteTable::ByteTable(const double* entries, size_t blocks, size_t stride) : stride(stride) {
  const auto make = [&] {
    auto table = allocate_aligned<uint8_t>(round_up(blocks, 2) * stride);
    std::fill_n(table.get() + blocks * stride, blocks % 2 * stride, 0);
    return table;
  };
  bytes = make();
  if (stride == kShuffleEntries) fractions = make();
  error = static_cast<double>(blocks) / (fractions ? 256 : 1);
  HWY_DYNAMIC_DISPATCH(round_table_impl)(entries, blocks, *this);
}

void scan_list(const PackedList& list, const ByteTable& table, float base, float limit,
               uint32_t position, Estimates& out) {
  HWY_DYNAMIC_DISPATCH(scan_list_impl)(list, table, base, limit, position, out);
}

float cut_off(const Estimates& estimates, size_t count) {
  return HWY_DYNAMIC_DISPATCH(cut_off_impl)(estimates, count);
}

void keep_up_to(float limit, Estimates& estimates) {
  HWY_DYNAMIC_DISPATCH(keep_up_to_impl)(limit, estimates);
}

}  // namespace v3db::index
#endif
