// The circuit-only design's step 4: the paper's LookUp. Each code of each slot gets its own copy of
// all K entries, and a one-hot row of bits picks from them.
#pragma once

#include "circuit/gadgets/entries.h"

namespace v3db::circuit {

// Rows go by lookup table, then slot, then code. The sums run over a row and its scan's later ones.
struct ScanTable {
  // Each lookup table has `capacity` scans. They take their rows from the bus `rows`, and send
  // (scan, code, entry) on `results`.
  ScanTable(Air& air, const LookupSizes& sizes, uint64_t capacity, const Bus& rows,
            const Bus& results);

  LookupSizes sizes;
  uint64_t capacity;
  Table& table;
  std::vector<Column> entries, picks;
  Column picked, code, entry;
};

}  // namespace v3db::circuit
