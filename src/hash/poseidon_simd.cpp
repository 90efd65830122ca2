#include <algorithm>

#include "hash/poseidon_bulk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "hash/poseidon_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

using hash::kRounds;
using hash::kWidth;

// The MDS product is done on the two 32-bit halves of each lane as doubles. Every intermediate is
// a multiple of 1/4 below 2^42, so it is exact, and fused multiply-adds are the cheapest wide
// products that all targets have.
using RealTag = hn::Rebind<double, Tag>;
using Reals = hn::Vec<RealTag>;

// 2^52 + x has the bits of 2^52 and then x in the mantissa.
constexpr double kBias = 0x1p52;
constexpr uint64_t kBiasBits = uint64_t{0x433} << 52;

// The halves of the constants that follow each round's MDS product, plus kBias.
struct BiasedConstants {
  BiasedConstants() {
    for (size_t round = 0; round < kRounds; ++round) {
      for (size_t i = 0; i < kWidth; ++i) {
        const uint64_t c = round + 1 < kRounds ? hash::round_constants()[round + 1][i].value() : 0;
        halves[round][0][i] = kBias + static_cast<double>(c & Fp::kEpsilon);
        halves[round][1][i] = kBias + static_cast<double>(c >> 32);
      }
    }
  }
  double halves[kRounds][2][kWidth];
};

// out[i] = sum over j of row(j) * x[i + j], where x[n + i] is x[i] times kSign.
template <size_t kSize, int kSign, class Row>
HWY_INLINE void correlate(const Reals* x, Row row, Reals* out) {
  V3DB_UNROLL for (size_t i = 0; i < kSize; ++i) {
    out[i] = hn::Mul(hn::Set(RealTag(), row(0)), x[i]);
    V3DB_UNROLL for (size_t j = 1; j < kSize; ++j) {
      const double factor = i + j < kSize ? row(j) : kSign * row(j);
      out[i] = hn::MulAdd(hn::Set(RealTag(), factor), x[(i + j) % kSize], out[i]);
    }
  }
}

template <size_t kHalf>
HWY_INLINE void sum_and_difference(Reals* x) {
  V3DB_UNROLL for (size_t i = 0; i < kHalf; ++i) {
    const Reals sum = hn::Add(x[i], x[kHalf + i]);
    x[kHalf + i] = hn::Sub(x[i], x[kHalf + i]);
    x[i] = sum;
  }
}

// X^12 - 1 = (X^3 - 1)(X^3 + 1)(X^6 + 1), which leaves 54 products of the 144.
HWY_INLINE void mix_halves(Words* halves, const double* biased_constants) {
  constexpr auto r = [](size_t j) { return static_cast<double>(hash::kMdsRow[j]); };
  Reals x[kWidth], y[kWidth];
  V3DB_UNROLL for (size_t i = 0; i < kWidth; ++i) {
    x[i] = hn::Sub(hn::BitCast(RealTag(), hn::Or(halves[i], splat(kBiasBits))),
                   hn::Set(RealTag(), kBias));
  }
  sum_and_difference<6>(x);
  sum_and_difference<3>(x);
  correlate<3, 1>(x, [r](size_t j) { return (r(j) + r(j + 6) + r(j + 3) + r(j + 9)) / 4; }, y);
  correlate<3, -1>(
      x + 3, [r](size_t j) { return (r(j) + r(j + 6) - r(j + 3) - r(j + 9)) / 4; }, y + 3);
  correlate<6, -1>(x + 6, [r](size_t j) { return (r(j) - r(j + 6)) / 2; }, y + 6);
  sum_and_difference<3>(y);
  sum_and_difference<6>(y);
  V3DB_UNROLL for (size_t i = 0; i < kWidth; ++i) {
    const Reals biased = hn::Add(y[i], hn::Set(RealTag(), biased_constants[i]));
    halves[i] = hn::Xor(hn::BitCast(Tag(), biased), splat(kBiasBits));
  }
}

// The MDS product of one round, and the constants of the next.
HWY_NOINLINE void mix(Words* state, const double (&constants)[2][kWidth]) {
  Words low[kWidth], high[kWidth];
  V3DB_UNROLL for (size_t i = 0; i < kWidth; ++i) low[i] = low_half(state[i]);
  mix_halves(low, constants[0]);
  V3DB_UNROLL for (size_t i = 0; i < kWidth; ++i) high[i] = high_half(state[i]);
  mix_halves(high, constants[1]);
  V3DB_UNROLL for (size_t i = 0; i < kWidth; ++i) {
    const Words small = hn::Add(low[i], mul32(high_half(high[i]), splat(Fp::kEpsilon)));
    const Words sum = hn::Add(small, hn::ShiftLeft<32>(high[i]));
    state[i] = add_if_less(sum, small, sum, splat(Fp::kEpsilon));
  }
}

// Each of the products divides by 2^64. In all that is 2^384, which is 1.
template <size_t kCount>
HWY_INLINE void seventh_powers(Words* x) {
  Words square[kCount], cube[kCount];
  V3DB_UNROLL for (size_t i = 0; i < kCount; ++i) square[i] = montgomery_square(x[i]);
  V3DB_UNROLL for (size_t i = 0; i < kCount; ++i) {
    cube[i] = montgomery_product(square[i], x[i]);
    square[i] = montgomery_square(square[i]);
  }
  V3DB_UNROLL for (size_t i = 0; i < kCount; ++i) x[i] = montgomery_product(square[i], cube[i]);
}

template <size_t kCount>
HWY_NOINLINE void sboxes(Words* x) {
  seventh_powers<kCount>(x);
}

// Permutes the vector of inputs at `row`. visit(column, x) sees the value that
// belongs in each later column of a trace row.
template <class Visit>
HWY_INLINE void run_rounds(const Fp* const* input, size_t row, Words* state, Visit& visit) {
  static const BiasedConstants constants;
  const hash::State<Fp>& first = hash::round_constants()[0];
  for (size_t i = 0; i < kWidth; ++i) state[i] = (load(input[i] + row) + broadcast(first[i])).words;
  size_t column = hash::row::kSboxes;
  for (size_t round = 0; round < kRounds; ++round) {
    const size_t count = hash::sboxes_in(round);
    for (size_t i = 0; round > 0 && i < count; ++i) visit(column++, state[i]);
    if (count == 1) {
      sboxes<1>(state);
    } else {
      for (size_t i = 0; i < kWidth; i += 6) sboxes<6>(state + i);
    }
    mix(state, constants.halves[round]);
  }
  for (size_t i = 0; i < 8; ++i) visit(column++, state[i < 4 ? i : i + 4]);
}

struct Ignore {
  HWY_INLINE void operator()(size_t /*column*/, Words /*x*/) const {}
};

void PermuteColumns(Fp* const* columns, size_t count) {
  for (size_t row = 0; row < count; row += kLanes) {
    Words state[kWidth];
    Ignore ignore;
    run_rounds(columns, row, state, ignore);
    for (size_t i = 0; i < kWidth; ++i) store(canonical(state[i]), columns[i] + row);
  }
}

// A row touches more columns than the hardware prefetches, so each access asks for a later one.
constexpr size_t kAhead = 16;

struct Record {
  Fp* const* columns;
  size_t row;
  HWY_INLINE void operator()(size_t column, Words x) const {
    __builtin_prefetch(columns[column] + row + kAhead, 1);
    store(canonical(x), columns[column] + row);
  }
};

void FillRows(Fp* const* columns, size_t count) {
  for (size_t row = 0; row < count; row += kLanes) {
    Words state[kWidth];
    Record record{columns, row};
    run_rounds(columns, row, state, record);
  }
}

void AddSboxTerms(std::span<const Fp* const> columns, size_t start, const Multiplier* by,
                  size_t count, const ExtColumn& out) {
  // A tile of outputs stays in the first-level cache. Powers are long chains, so four go together.
  constexpr size_t kTile = 64, kWays = 4, kGroup = 40;
  const hash::State<Fp>& constants = hash::round_constants()[0];
  HWY_ALIGN Fp outputs[kGroup][kTile];
  for (size_t begin = 0; begin < count; begin += kTile) {
    const size_t rows = std::min(kTile, count - begin);
    for (size_t first = start; first < start + columns.size(); first += kGroup) {
      const size_t size = std::min(kGroup, start + columns.size() - first);
      for (size_t j = 0; j < size; j += kWays) {
        // The last few are repeated, to fill the ways.
        const auto column = [&](size_t way) { return first + std::min(j + way, size - 1); };
        for (size_t row = 0; row < rows; row += kLanes) {
          Words x[kWays];
          V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
            const Fp* cell = columns[column(i) - start] + begin + row;
            __builtin_prefetch(cell + kTile, 0, 2);
            x[i] = (column(i) < kWidth ? load(cell) + broadcast(constants[column(i)]) : load(cell))
                       .words;
          }
          seventh_powers<kWays>(x);
          V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) store(x[i], &outputs[j + i][row]);
        }
      }
      for (size_t row = 0; row < rows; row += kLanes) {
        ExtSum sum;
        for (size_t j = 0; j < size; ++j) sum.add(load(&outputs[j][row]).words, by[first + j]);
        sum.add_to(out, begin + row);
      }
    }
  }
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(PermuteColumns);
HWY_EXPORT(FillRows);
HWY_EXPORT(AddSboxTerms);

void hash::permute_columns(Fp* const* state, size_t count) {
  HWY_DYNAMIC_DISPATCH(PermuteColumns)(state, count);
}

void hash::fill_rows(Fp* const* columns, size_t count) {
  HWY_DYNAMIC_DISPATCH(FillRows)(columns, count);
}

void hash::add_sbox_terms(std::span<const Fp* const> columns, size_t first,
                          const RowWeights& weights, size_t count, const ExtColumn& out) {
  HWY_DYNAMIC_DISPATCH(AddSboxTerms)(columns, first, weights.of_sboxes.data(), count, out);
}

}  // namespace v3db
#endif
