// The auxiliary columns: accumulators, bus fractions, and the running sum of everything.
#pragma once

#include "stark/prover/program.h"

namespace v3db::stark {

// `frame` has the fixed, main and weight columns on the trace domain. The running sum closes only
// if the buses balance and the fold holds.
Columns auxiliary_columns(const Air& air, Frame frame, const Challenges& challenges);

}  // namespace v3db::stark
