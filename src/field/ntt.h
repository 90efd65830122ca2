// The number-theoretic transform on a coset of a power-of-two subgroup. Values are in natural
// order and coefficients in bit-reversed order, so neither direction needs a permutation.
#pragma once

#include "field/columns.h"

namespace v3db {

// Reverses the low log2(size) bits of `index`.
constexpr size_t reverse_bits(size_t index, size_t size) {
  uint32_t x = __builtin_bswap32(static_cast<uint32_t>(index));
  x = (x & 0x0f0f0f0f) << 4 | (x >> 4 & 0x0f0f0f0f);
  x = (x & 0x33333333) << 2 | (x >> 2 & 0x33333333);
  x = (x & 0x55555555) << 1 | (x >> 1 & 0x55555555);
  return uint64_t{x} * size >> 32;
}

inline constexpr size_t kMinNttSize = 64;

// Coefficients to the values at shift * w^i.
class Evaluator {
 public:
  Evaluator() = default;
  Evaluator(size_t size, Fp shift) : Evaluator(size, shift, size) {}
  // Gives only `rows` evenly spaced values. They still need room for `size`.
  Evaluator(size_t size, Fp shift, size_t rows);
  void operator()(Fp* data) const { (*this)(data, {}, data); }
  // Evaluates the sum of two polynomials. `addend` is in natural order, and no longer than the
  // values.
  void operator()(const Fp* coefficients, std::span<const Fp> addend, Fp* values) const;

 private:
  size_t size_ = 0;
  Fp shift_;
  Columns twiddles_;
};

// The inverse of Evaluator.
class Interpolator {
 public:
  Interpolator() = default;
  Interpolator(size_t size, Fp shift);
  void operator()(Fp* data) const;

 private:
  Columns twiddles_;
};

}  // namespace v3db
