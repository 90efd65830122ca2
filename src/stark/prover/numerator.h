// Combined constraints on the first few cosets, and from those the chunks of their quotient.
//
// On a coset X^N is a constant y, so interpolating there gives the sum of y^j * chunk j, and the
// chunks follow from a small Vandermonde system.
#pragma once

#include "stark/prover/polynomials.h"

namespace v3db::stark {

// An extension column for each coset, and a coset for each unit of the constraints' degree.
//
// The last chunk comes from the masks alone, and has at most cosets * kMaskLength coefficients. So
// with `spaced`, a tall trace's last coset is given on only a few evenly spaced rows, at the start
// of its column.
class Numerator {
 public:
  Numerator(const Domain& domain, size_t cosets, bool spaced);

  ExtColumn on(size_t coset) { return ext_column(values, kExtensionDegree * coset); }
  size_t rows_on(size_t coset) const { return coset + 1 == cosets ? last_rows_ : domain.height(); }
  // Gives a polynomial's values in those rows.
  const Evaluator& evaluator(size_t coset) const {
    return rows_on(coset) == domain.height() ? domain.to_coset[coset] : to_last_rows_;
  }

  const Domain& domain;
  size_t cosets;
  Columns values;

 private:
  size_t last_rows_;
  Evaluator to_last_rows_;
};

// Adds the quotient by X^N - 1 to `chunks`, as bit-reversed coefficients.
void add_chunks(Numerator numerator, Columns& chunks);

}  // namespace v3db::stark
