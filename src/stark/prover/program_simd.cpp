#include "stark/prover/program.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stark/prover/program_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

using stark::Node;

// A step of 0 repeats a constant.
template <Node::Op kOp>
HWY_INLINE void over_tile(Fp* out, const Fp* left, size_t left_step, const Fp* right,
                          size_t right_step) {
#pragma GCC unroll 4
  for (size_t row = 0; row < stark::kTileRows; row += kLanes) {
    const Packed a = load(left), b = load(right);
    store(kOp == Node::kMul ? a * b : (kOp == Node::kAdd ? a + b : a - b), out + row);
    left += left_step;
    right += right_step;
  }
}

void Execute(std::span<const stark::Program::Instruction> code, const Fp* const* slots,
             size_t constants) {
  for (const auto& [op, out_slot, left, right] : code) {
    Fp* out = const_cast<Fp*>(slots[out_slot]);  // always a register
    const size_t left_step = left < constants ? 0 : kLanes;
    const size_t right_step = right < constants ? 0 : kLanes;
    if (op == Node::kMul) {
      over_tile<Node::kMul>(out, slots[left], left_step, slots[right], right_step);
    } else if (op == Node::kAdd) {
      over_tile<Node::kAdd>(out, slots[left], left_step, slots[right], right_step);
    } else {
      over_tile<Node::kSub>(out, slots[left], left_step, slots[right], right_step);
    }
  }
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(Execute);

void stark::execute(std::span<const Program::Instruction> code, const Fp* const* slots,
                    size_t constants) {
  HWY_DYNAMIC_DISPATCH(Execute)(code, slots, constants);
}

}  // namespace v3db
#endif
