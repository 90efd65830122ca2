// One permutation, quickly. The MDS product is taken on the two halves of each lane as plain
// integers, and lanes that meet no S-box stay in halves from round to round.
#include "hash/poseidon.h"

namespace v3db::hash {
namespace {

// A lane is low + high * 2^32. A round multiplies both by less than 2^6.1, and by 4 on the way.
using Halves = State<int64_t>;
constexpr size_t kRoundsUnreduced = 4;

constexpr int64_t mds(size_t j) { return static_cast<int64_t>(kMdsRow[j]); }

// out[i] = sum over j of row(j) * x[i + j], where x[n + i] is x[i] times kSign.
template <size_t kSize, int kSign, class Row>
[[gnu::always_inline]] inline void correlate(const int64_t* x, Row row, int64_t* out) {
#pragma GCC unroll 6
  for (size_t i = 0; i < kSize; ++i) {
    out[i] = 0;
#pragma GCC unroll 6
    for (size_t j = 0; j < kSize; ++j) {
      out[i] += (i + j < kSize ? row(j) : kSign * row(j)) * x[(i + j) % kSize];
    }
  }
}

template <size_t kHalf>
[[gnu::always_inline]] inline void sum_and_difference(int64_t* x) {
#pragma GCC unroll 6
  for (size_t i = 0; i < kHalf; ++i) {
    const int64_t sum = x[i] + x[kHalf + i];
    x[kHalf + i] = x[i] - x[kHalf + i];
    x[i] = sum;
  }
}

// X^12 - 1 = (X^3 - 1)(X^3 + 1)(X^6 + 1), which leaves 54 products of the 144.
void mix_halves(Halves& halves) {
  Halves x = halves, y;
  sum_and_difference<6>(x.data());
  sum_and_difference<3>(x.data());
  correlate<3, 1>(
      x.data(), [](size_t j) { return mds(j) + mds(j + 6) + mds(j + 3) + mds(j + 9); }, y.data());
  correlate<3, -1>(
      &x[3], [](size_t j) { return mds(j) + mds(j + 6) - mds(j + 3) - mds(j + 9); }, &y[3]);
  correlate<6, -1>(&x[6], [](size_t j) { return 2 * (mds(j) - mds(j + 6)); }, &y[6]);
  sum_and_difference<3>(y.data());
  sum_and_difference<6>(y.data());
#pragma GCC unroll 12
  for (size_t i = 0; i < kWidth; ++i) halves[i] = y[i] >> 2;
}

// Both are from 0 to 2^62.
Fp join_halves(uint64_t low, uint64_t high) {
  high += low >> 32;
  return Fp(high << 32 | (low & Fp::kEpsilon)) + Fp((high >> 32) * Fp::kEpsilon);
}

}  // namespace

State<Fp> permute(State<Fp> state) {
  const auto& constants = round_constants();
  Halves low{}, high{};
  const auto add_halves = [&](size_t i, Fp x, bool replace) {
    low[i] = (replace ? 0 : low[i]) + static_cast<int64_t>(x.value() & Fp::kEpsilon);
    high[i] = (replace ? 0 : high[i]) + static_cast<int64_t>(x.value() >> 32);
  };
  for (size_t i = 0; i < kWidth; ++i) add_halves(i, state[i], true);
  for (size_t round = 0; round < kRounds; ++round) {
    for (size_t i = 0; i < kWidth; ++i) add_halves(i, constants[round][i], false);
    const size_t sboxes = sboxes_in(round);
    const size_t reduced = round % kRoundsUnreduced == kRoundsUnreduced - 1 ? kWidth : sboxes;
    for (size_t i = 0; i < reduced; ++i) state[i] = join_halves(low[i], high[i]);
    // A product is a long chain of instructions, so each step is taken in all lanes in turn.
    State<Fp> squares;
    for (size_t i = 0; i < sboxes; ++i) squares[i] = state[i] * state[i];
    for (size_t i = 0; i < sboxes; ++i) {
      state[i] *= squares[i];
      squares[i] *= squares[i];
    }
    for (size_t i = 0; i < sboxes; ++i) state[i] *= squares[i];
    for (size_t i = 0; i < reduced; ++i) add_halves(i, state[i], true);
    mix_halves(low);
    mix_halves(high);
  }
  for (size_t i = 0; i < kWidth; ++i) state[i] = join_halves(low[i], high[i]);
  return state;
}

}  // namespace v3db::hash
