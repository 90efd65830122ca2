#include "hash/poseidon.h"

namespace v3db::hash {
namespace {

class Grain {
 public:
  Grain() {
    // A prime field, a power S-box, 64 bits, the width, full and partial rounds, thirty ones.
    const uint32_t fields[][2] = {{1, 2},  {0, 4},   {64, 12},           {kWidth, 12},
                                  {8, 10}, {22, 10}, {(1 << 30) - 1, 30}};
    for (const auto& [value, bits] : fields) {
      for (uint32_t i = bits; i-- > 0;) push(value >> i & 1);
    }
    for (int i = 0; i < 160; ++i) step();
  }

  Fp element() {
    for (;;) {
      uint64_t value = 0;
      for (uint32_t bits = 0; bits < 64;) {
        const uint32_t keep = step();
        value = value << keep | (step() & keep);
        bits += keep;
      }
      if (value < Fp::kModulus) return Fp(value);
    }
  }

 private:
  void push(uint32_t bit) {
    old_ = old_ >> 1 | uint64_t{young_ & 1} << 63;
    young_ = young_ >> 1 | bit << 15;
  }
  uint32_t step() {
    const uint32_t bit =
        (old_ ^ old_ >> 13 ^ old_ >> 23 ^ old_ >> 38 ^ old_ >> 51 ^ old_ >> 62) & 1;
    push(bit);
    return bit;
  }

  uint64_t old_ = 0;    // bits 0 to 63 of the register
  uint32_t young_ = 0;  // bits 64 to 79
};

// visit(x) sees, and may replace, the input of each S-box after the first round.
template <class T, class Visit>
State<T> run_rounds(State<T> state, const Visit& visit) {
  for (size_t round = 0; round < kRounds; ++round) {
    for (size_t i = 0; i < kWidth; ++i) state[i] = state[i] + round_constants()[round][i];
    for (size_t i = 0; i < sboxes_in(round); ++i) {
      if (round > 0) visit(state[i]);
      state[i] = power(state[i], kSboxDegree);
    }
    State<T> mixed{};
    for (size_t i = 0; i < kWidth; ++i) {
      for (size_t j = 0; j < kWidth; ++j) mixed[i] += state[(i + j) % kWidth] * Fp(kMdsRow[j]);
    }
    state = mixed;
  }
  return state;
}

}  // namespace

const std::array<State<Fp>, kRounds>& round_constants() {
  static const auto constants = [] {
    std::array<State<Fp>, kRounds> out;
    Grain grain;
    for (State<Fp>& round : out) {
      for (Fp& constant : round) constant = grain.element();
    }
    return out;
  }();
  return constants;
}

State<Fp> plain_permute(State<Fp> state) {
  return run_rounds(state, [](Fp&) {});
}

void row_residuals(const Ext* cells, Ext* residuals) {
  State<Ext> state;
  for (Ext& lane : state) lane = *cells++;
  const auto compare = [&](Ext& implied) {
    *residuals++ = implied - *cells;
    implied = *cells++;
  };
  state = run_rounds(state, compare);
  for (const size_t lane : {0, 1, 2, 3, 8, 9, 10, 11}) compare(state[lane]);
}

}  // namespace v3db::hash
