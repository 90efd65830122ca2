// Says by name what a trace violates, without proving anything.
#pragma once

#include <string>

#include "stark/prover/trace.h"

namespace v3db::stark {

struct Violation {
  // "table: constraint", "table: permutation", "bus: name" or "fold".
  std::string name;
  // The first row that fails, or the name of an interaction whose tuple is left over.
  std::string detail;
};

// Each name once, in alphabetical order. Empty exactly when a proof of the trace is accepted.
std::vector<Violation> check(Trace& trace);

}  // namespace v3db::stark
