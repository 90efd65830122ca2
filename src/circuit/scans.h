// The circuit-only design's step 4: the paper's LookUp. Each code of each slot gets its own copy of
// all K entries, and a one-hot row of bits picks from them.
#pragma once

#include "circuit/plan.h"

namespace v3db::circuit {

// Rows go by lookup table, then slot, then code. The sums run over a row and its scan's later ones.
struct ScanTable {
  ScanTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> entries, picks;
  Column picked, code, entry;
};

}  // namespace v3db::circuit
