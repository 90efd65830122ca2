// The fixed and weight columns on one coset after another. The lanes of a table often have equal
// ones, and each distinct column is transformed only once.
#pragma once

#include "stark/prover/polynomials.h"
#include "stark/prover/program.h"

namespace v3db::stark {

class PublicColumns {
 public:
  // Both hold values on the trace domain. They are overwritten, and read by each `evaluate`.
  PublicColumns(const Domain& domain, Columns& fixed, Columns& weights);

  // Sets those two groups to what `evaluator` gives. Valid until the next call.
  Frame evaluate(const Evaluator& evaluator);

 private:
  size_t fixed_;
  std::vector<Fp*> distinct_;     // as coefficients
  std::vector<uint32_t> places_;  // in `distinct_`, of the fixed columns and then the weights
  Columns values_;
};

}  // namespace v3db::stark
