#include "circuit/format2/designs.h"

namespace v3db::circuit::format2 {

Multiset::Multiset(Air& /*air*/, const Plan& plan, const Limbs& limbs, const Scanned& tables)
    : lists(tables.lists, limbs) {
  if (!plan.placement) slots.emplace(tables.slots, limbs);
  tables.entries.offer_each(bus::kEntries);
  tables.codes.look_up(plan, 1, 0);
}

CircuitOnly::Contest::Contest(Air& air, const std::string& name, CandidateTable& candidates,
                              uint64_t winners, const Limbs& limbs, const Bus& wires,
                              const Bus& results)
    : key(candidates.table.column("key")),
      rank(candidates.table.column("rank")),
      passes(air, name, {candidates.table.rows, winners, winners}, limbs, wires, results) {
  Table& table = candidates.table;
  const Fixed active = table.fixed(), wire = table.fixed();
  table.set(active, {0, table.rows});
  table.set(wire, {0, table.rows}, 0, 1);
  table.require("key is the score of a live row", key - candidates.key);
  table.send("key", wires, active, {wire, key, candidates.position});
  table.receive("winner", results, candidates.selected, {rank, candidates.position});
}

uint64_t CircuitOnly::most_rows(const Plan& plan, const LookupSizes& lookups) {
  const AnswerPlan& answer = plan.answers[0];
  return std::max({PassCounts{plan.shape.n_list, answer.probes, answer.probes}.rows(),
                   PassCounts{answer.slots(), answer.kept, answer.kept}.rows(),
                   lookups.rows() * plan.shape.capacity});
}

CircuitOnly::CircuitOnly(Air& air, const Plan& plan, const Limbs& limbs, const Scanned& tables)
    : lists(air, "list passes", tables.lists, plan.probes, limbs, bus::kListWires,
            bus::kListWinners),
      slots(air, "slot passes", tables.slots, plan.answers[0].kept, limbs, bus::kSlotWires,
            bus::kSlotWinners),
      scans(air, tables.entries.sizes, plan.shape.capacity,
            bus::entry_rows(tables.entries.sizes.entries_in_row), bus::kEntries) {
  tables.entries.send_rows(bus::entry_rows(scans.sizes.entries_in_row), plan.shape.capacity);
  tables.codes.look_up(plan, plan.shape.capacity, 1);
}

}  // namespace v3db::circuit::format2
