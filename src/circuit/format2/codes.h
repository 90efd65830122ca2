// Step 4: the codes of every scanned slot, a few blocks to a row, and the entries that they name.
// Only codes below K have an entry, so the lookup is their range check too. A code costs 3 cells.
#pragma once

#include "circuit/format2/plan.h"

namespace v3db::circuit::format2 {

// Rows go by probe, then slot, then block.
struct CodeTable {
  CodeTable(Air& air, const Plan& plan, uint64_t codes_in_row);

  // Block m of slot t of probe p takes (p * probe_step + t * slot_step + m * probes * probe_step,
  // code, entry) from the bus.
  void look_up(const Plan& plan, uint64_t probe_step, uint64_t slot_step);

  uint64_t rows_in_slot;
  Table& table;
  std::vector<Column> codes, entries;
};

}  // namespace v3db::circuit::format2
