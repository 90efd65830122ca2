// The quotient of all constraints by X^N - 1.
//
// Constraints are evaluated on as many cosets as their degree, and so the Poseidon rows on seven.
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
  // On the trace domain. They are used up and released.
  Columns& fixed;
  Columns& weights;
};

// kChunkColumns columns of bit-reversed coefficients, not yet masked.
Columns quotient_chunks(const QuotientInput& input);

}  // namespace v3db::stark
