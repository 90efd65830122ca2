// Steps 4 and 5: one row for each slot of each probed list, in the order of their positions.
#pragma once

#include "circuit/format1/ranking.h"

namespace v3db::circuit::format1 {

struct SlotTable {
  SlotTable(Air& air, const Plan& plan);
  // Slot t of probe p takes entry m from the bus as (p * probe_step + t * slot_step +
  // m * n_probe * probe_step, code, entry). Returns the column that holds the first two terms.
  Fixed look_up(const Plan& plan, uint64_t probe_step, uint64_t slot_step);

  Table& table;
  Fixed real, position;
  Column flag;
  std::vector<Column> codes;
  std::vector<Column> entries;
  Expr distance;  // their sum

 private:
  void bind_to_snapshot(const Plan& plan);
};

}  // namespace v3db::circuit::format1
