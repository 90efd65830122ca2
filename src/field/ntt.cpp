#include "field/ntt.h"

#include <algorithm>

#include "field/ntt_passes.h"

namespace v3db {
namespace {

// Block i of a pass holds the coefficients whose exponents are reverse_bits(i) modulo the radix, so
// its twiddle at x is that power of x. The coset's shift is part of x, and `scale` of the pass with
// stride 1, which saves two passes over the data. All are times 2^64, for Montgomery products.
Columns twiddles(size_t size, Fp root, Fp shift, Fp scale) {
  constexpr Fp kMontgomery(Fp::kEpsilon);
  Columns table = Columns::uninitialised(1, size);
  std::vector<Fp> row(size / 8);
  for (; size > radix_of(size); size /= radix_of(size)) {
    const size_t radix = radix_of(size), stride = size / radix;
    for (size_t i = 1; i < radix; ++i) {
      const size_t exponent = reverse_bits(i, radix);
      fill_geometric(power(shift, exponent) * kMontgomery, power(root, exponent), stride,
                     row.data());
      for (size_t j = 0; j < stride; j += kMaxLanes) {
        std::copy_n(&row[j], kMaxLanes, table[0] + twiddle_index(radix, stride, i, j));
      }
    }
    root = power(root, radix);
    shift = power(shift, radix);
  }
  for (size_t i = 0; i < size; ++i) {
    table[0][i] = power(shift, reverse_bits(i, size)) * scale * kMontgomery;
  }
  return table;
}

}  // namespace

Evaluator::Evaluator(size_t size, Fp shift, size_t rows)
    : size_(size), shift_(shift), twiddles_(twiddles(rows, root_of_unity(rows), shift, Fp(1))) {}

Interpolator::Interpolator(size_t size, Fp shift)
    : twiddles_(twiddles(size, inverse(root_of_unity(size)), inverse(shift), inverse(Fp(size)))) {}

}  // namespace v3db
