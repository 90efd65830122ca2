// Field arithmetic over long arrays, on vector instructions. Every `count` of rows is a multiple
// of kMaxLanes.
#pragma once

#include <array>
#include <span>

#include "field/columns.h"
#include "field/extension.h"

namespace v3db {

inline constexpr size_t kMaxLanes = 8;

// Extension elements, as three arrays of their parts.
using ExtColumn = std::array<Fp*, kExtensionDegree>;

inline ExtColumn ext_column(Columns& columns, size_t first) {
  return {columns[first], columns[first + 1], columns[first + 2]};
}
inline ExtColumn operator+(const ExtColumn& column, size_t row) {
  return {column[0] + row, column[1] + row, column[2] + row};
}
inline Ext get(const ExtColumn& column, size_t row) {
  return {column[0][row], column[1][row], column[2][row]};
}
inline void put(const ExtColumn& column, size_t row, const Ext& value) {
  for (size_t i = 0; i < kExtensionDegree; ++i) column[i][row] = value.c[i];
}

// An extension constant in 22-bit limbs, for the low and the high half of what it multiplies.
// Products of 54 bits can be summed without a carry or a reduction.
struct Multiplier {
  explicit Multiplier(const Ext& constant) {
    for (size_t i = 0; i < 9; ++i) {
      const auto limb = [i](Fp x) { return x.value() >> (22 * (i % 3)) & ((1 << 22) - 1); };
      low[i] = limb(constant.c[i / 3]);
      high[i] = limb(constant.c[i / 3] * Fp(uint64_t{1} << 32));
    }
  }
  uint64_t low[9];
  uint64_t high[9];
};

// out[r] += sum over j of by[j] * sources[j][r].
void add_combination(std::span<const Fp* const> sources, const Multiplier* by, size_t count,
                     const ExtColumn& out);

// out[r] += by * source[r].
void add_multiple(const Fp* source, Fp by, size_t count, Fp* out);

// out[r] += a[r] * b[r].
void add_product(const Fp* a, const Fp* b, size_t count, Fp* out);

// The sum of a[r] * b[r].
Fp inner_product(const Fp* a, const Fp* b, size_t count);

// out[r] = first * ratio^r. Here `count` may be anything.
void fill_geometric(Fp first, Fp ratio, size_t count, Fp* out);

// quotient[r] = numerator[r] / denominator[r], for at most kMaxDivide rows. A zero denominator
// spoils other rows too.
inline constexpr size_t kMaxDivide = 1024;
void divide(const Fp* const* numerator, const Fp* const* denominator, size_t count,
            const ExtColumn& quotient);

}  // namespace v3db
