#include "field/ntt.h"

#include "field/bulk.h"

namespace v3db {
namespace {

// Entry half + j is the twiddle of butterfly j in a block of 2 * half. The coset's shift is part
// of it, which saves a pass over the data.
Columns twiddles(size_t size, Fp root, Fp shift) {
  Columns table(1, size);
  for (size_t half = size / 2; half >= 1; half /= 2, root *= root, shift *= shift) {
    fill_geometric(shift, root, half, table[0] + half);
  }
  return table;
}

}  // namespace

Evaluator::Evaluator(size_t size, Fp shift)
    : twiddles_(twiddles(size, root_of_unity(size), shift)) {}

Interpolator::Interpolator(size_t size, Fp shift)
    : twiddles_(twiddles(size, inverse(root_of_unity(size)), inverse(shift))),
      scale_(inverse(Fp(size))) {}

}  // namespace v3db
