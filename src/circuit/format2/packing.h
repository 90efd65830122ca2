// How digits in a table reach the elements that the hashes take, through the fold.
#pragma once

#include "circuit/format2/plan.h"

namespace v3db::circuit::format2 {

// `digits.count` digits lie `digits.stride` rows apart, from row `first`. Each gets the weight of
// its place in its element; element y has the exponent `exponent` + y * digits.step. `copies`
// repeats it.
inline void set_packed(Table& table, const Weight& weight, const committed::Packing& packing,
                       uint64_t first, const stark::Axis& digits, uint64_t exponent,
                       const stark::Axis& copies) {
  const uint64_t whole = digits.count / packing.digits,
                 element_rows = packing.digits * digits.stride;
  table.set(weight, first, {exponent}, {whole, element_rows, digits.step},
            {packing.digits, digits.stride, 0, Fp(packing.radix)}, copies);
  table.set(weight, first + whole * element_rows, {exponent + whole * digits.step},
            {digits.count % packing.digits, digits.stride, 0, Fp(packing.radix)}, copies);
}

}  // namespace v3db::circuit::format2
