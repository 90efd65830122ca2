// How a transform is cut into passes, and where their twiddles are. A pass of radix R joins R
// blocks of `stride` values. It takes one general product for each, and then only shifts.
#pragma once

#include <bit>

#include "field/bulk.h"

namespace v3db {

// Of the pass that makes a block of this size. Every size from 64 on is a product of 8s and 16s.
constexpr size_t radix_of(size_t block) { return std::countr_zero(block) % 3 == 0 ? 8 : 16; }

// Of the twiddle for value j of block i, from 1 on, in a pass with a stride above 1. A pass reads
// its twiddles in order. Those of the pass with stride 1 are at i, from 0 on.
constexpr size_t twiddle_index(size_t radix, size_t stride, size_t i, size_t j) {
  return stride + (j / kMaxLanes * (radix - 1) + i - 1) * kMaxLanes + j % kMaxLanes;
}

}  // namespace v3db
