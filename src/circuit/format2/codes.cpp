#include "circuit/format2/codes.h"

#include "circuit/format2/packing.h"

namespace v3db::circuit::format2 {

CodeTable::CodeTable(Air& air, const Plan& plan, uint64_t codes_in_row)
    : rows_in_slot(plan.shape.pq_m / codes_in_row),
      table(air.add_table("codes", plan.slots() * rows_in_slot)),
      codes(table.columns("code", codes_in_row)),
      entries(table.columns("entry", codes_in_row)) {
  const Weight of_packed = table.weight(), of_score = table.weight();
  const uint64_t capacity = plan.shape.capacity;
  for (uint64_t row = 0; row < rows_in_slot; ++row) {
    set_packed(table, of_packed, plan.layout.code, row, {capacity, rows_in_slot, plan.shape.pq_m},
               plan.packed_codes + plan.layout.flag_elements + row * codes_in_row,
               {plan.probes, capacity * rows_in_slot, plan.layout.code_blocks * kBlockElements});
  }
  table.set(of_score, 0, {plan.slot_exponent(0)}, {plan.slots(), rows_in_slot, 2}, {rows_in_slot});

  Expr sum;
  for (const Column& entry : entries) sum += entry;
  table.add_to_fold("packed codes", of_packed.value * weighted_sum(table, codes));
  table.add_to_fold("scores", of_score.value * sum);
}

void CodeTable::look_up(const Plan& plan, uint64_t probe_step, uint64_t slot_step) {
  const Fixed active = table.fixed(), index = table.fixed();
  const uint64_t capacity = plan.shape.capacity, block_step = plan.probes * probe_step;
  table.set(active, {0, table.rows});
  for (uint64_t row = 0; row < rows_in_slot; ++row) {
    table.set(index, {row, plan.probes, capacity * rows_in_slot}, {0, capacity, rows_in_slot},
              static_cast<int64_t>(row * codes.size() * block_step), probe_step, slot_step);
  }
  for (size_t i = 0; i < codes.size(); ++i) {
    table.receive("entry", bus::kEntries, active, {index + i * block_step, codes[i], entries[i]});
  }
}

}  // namespace v3db::circuit::format2
