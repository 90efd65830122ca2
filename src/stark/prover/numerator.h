// Combined constraints on the first few cosets, and from those the chunks of their quotient.
//
// On a coset X^N is a constant y, so interpolating there gives the sum of y^j * chunk j, and the
// chunks follow from a small Vandermonde system.
#pragma once

#include "stark/prover/polynomials.h"

namespace v3db::stark {

// An extension column for each coset, and a coset for each unit of the constraints' degree.
struct Numerator {
  Numerator(size_t cosets, size_t height)
      : cosets(cosets), last_rows(height), values(kExtensionDegree * cosets, height) {}
  ExtColumn on(size_t coset) { return ext_column(values, kExtensionDegree * coset); }

  size_t cosets;
  // The last chunk comes from the masks alone, and has at most cosets * kMaskLength coefficients.
  // So the last coset may be given on only this many evenly spaced rows, at the start of its
  // column.
  size_t last_rows;
  Columns values;
};

// Adds the quotient by X^N - 1 to `chunks`, as bit-reversed coefficients.
void add_chunks(Numerator numerator, const Domain& domain, Columns& chunks);

}  // namespace v3db::stark
