#include <algorithm>

#include "stark/prover/program.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stark/prover/program_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

using stark::Code;

template <Code::Op kOp>
HWY_INLINE Packed apply(Packed a, Packed b) {
  if constexpr (kOp == Code::kAdd) return a + b;
  if constexpr (kOp == Code::kSub) return a - b;
  if constexpr (kOp == Code::kMul) return a * b;
  return montgomery_product(a.words, b.words);
}

// A product is one long chain of dependent instructions, so several run side by side.
constexpr size_t kWays = HWY_TARGET == HWY_AVX2 ? 2 : 4;

// A step of 0 repeats a constant.
template <Code::Op kOp>
HWY_INLINE void over_tile(Fp* out, const Fp* left, size_t left_step, const Fp* right,
                          size_t right_step) {
  for (size_t row = 0; row < stark::kTileRows; row += kWays * kLanes) {
    Packed results[kWays];
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i, left += left_step, right += right_step) {
      results[i] = apply<kOp>(load(left), load(right));
    }
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) store(results[i], out + row + i * kLanes);
  }
}

void sum_over_tile(Fp* out, const Code::Sum& sum, const Fp* const* slots) {
  for (size_t row = 0; row < stark::kTileRows; row += kWays * kLanes) {
    Words limbs[kWays][3];
    V3DB_UNROLL for (size_t i = 0; i < 3 * kWays; ++i) limbs[i / 3][i % 3] =
        splat(sum.constant[i % 3]);
    for (const Code::Term& term : sum.terms) {
      const Fp* cells = slots[term.operand] + row;
      if (term.small) {
        V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
          const Words cell = load(cells + i * kLanes).words;
          const Words x = term.negated ? hn::Sub(splat(Fp::kModulus), cell) : cell;
          limbs[i][0] = hn::Add(limbs[i][0], mul32(x, splat(term.low[0])));
          V3DB_UNROLL for (size_t j = 1; j < 3; ++j) {
            limbs[i][j] = hn::Add(limbs[i][j], mul32(high_half(x), splat(term.high[j])));
          }
        }
        continue;
      }
      V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
        const Words x = load(cells + i * kLanes).words;
        V3DB_UNROLL for (size_t j = 0; j < 3; ++j) {
          limbs[i][j] = hn::Add(limbs[i][j], hn::Add(mul32(x, splat(term.low[j])),
                                                     mul32(high_half(x), splat(term.high[j]))));
        }
      }
    }
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      store(join_limbs(limbs[i][0], limbs[i][1], limbs[i][2]), out + row + i * kLanes);
    }
  }
}

void Execute(const Code& code, const Fp* const* slots, size_t constants, size_t inputs) {
  // A tile is too short for the hardware to prefetch, so each instruction asks for a few lines.
  constexpr size_t kLine = 8, kLinesInTile = stark::kTileRows / kLine;
  const size_t lines = inputs * kLinesInTile, share = lines / (code.instructions.size() + 1) + 1;
  size_t line = 0;
  for (const auto& [op, out_slot, left, right] : code.instructions) {
    for (const size_t end = std::min(line + share, lines); line < end; ++line) {
      const Fp* tile = slots[constants + line / kLinesInTile];
      __builtin_prefetch(tile + stark::kTileRows + line % kLinesInTile * kLine, 0, 2);
    }
    Fp* out = const_cast<Fp*>(slots[out_slot]);  // always a register
    const size_t left_step = left < constants ? 0 : kLanes;
    const size_t right_step = right < constants ? 0 : kLanes;
    switch (op) {
      case Code::kAdd:
        over_tile<Code::kAdd>(out, slots[left], left_step, slots[right], right_step);
        break;
      case Code::kSub:
        over_tile<Code::kSub>(out, slots[left], left_step, slots[right], right_step);
        break;
      case Code::kMul:
        over_tile<Code::kMul>(out, slots[left], kLanes, slots[right], kLanes);
        break;
      case Code::kScale:
        over_tile<Code::kScale>(out, slots[left], kLanes, slots[right], 0);
        break;
      case Code::kSum:
        sum_over_tile(out, code.sums[left], slots);
        break;
    }
  }
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(Execute);

void stark::execute(const Code& code, const Fp* const* slots, size_t constants, size_t inputs) {
  HWY_DYNAMIC_DISPATCH(Execute)(code, slots, constants, inputs);
}

}  // namespace v3db
#endif
