// The quotient of all constraints by X^N - 1.
//
// Constraints are evaluated on as many cosets as their degree, and so the Poseidon rows on seven.
// On a coset X^N is a constant y, so interpolating there gives the sum of y^j * chunk j, and the
// chunks follow from a small Vandermonde system.
#pragma once

#include "stark/prover/polynomials.h"
#include "stark/prover/program.h"

namespace v3db::stark {

struct QuotientInput {
  const Air& air;
  const Domain& domain;
  const Challenges& challenges;
  Ext mix;  // constraint i is weighed by mix^i
  const Commitment& main;
  const Commitment& aux;
  // On the trace domain. They are overwritten.
  Columns& fixed;
  Columns& weights;
  Columns& scratch;  // as large as the main columns
};

// kQuotientColumns columns of bit-reversed coefficients. The chunks are not masked yet, and the
// columns after them are zero.
Columns quotient_chunks(const QuotientInput& input);

}  // namespace v3db::stark
