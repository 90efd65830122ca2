#include "circuit/entries.h"

namespace v3db::circuit {

EntryTable::EntryTable(Air& air, const Plan& plan)
    : table(air.add_table("entries", plan.lookup_tables * plan.shape.pq_k / plan.entries_in_row)),
      entries(table.columns("entry", plan.entries_in_row)),
      uses(table.columns("uses", plan.multiset ? plan.entries_in_row : 0)) {
  const uint64_t rows_in_table = plan.shape.pq_k / plan.entries_in_row;
  const stark::Rows tables = {0, plan.lookup_tables, rows_in_table}, within = {0, rows_in_table};
  const Fixed active = table.fixed(), lookup_table = table.fixed(), first_code = table.fixed();
  const stark::Weight weight = table.weight();
  table.set(active, {0, table.rows});
  table.set(lookup_table, tables, within, 0, 1, 0);
  table.set(first_code, tables, within, 0, 0, plan.entries_in_row);
  table.set(weight, {0, table.rows}, 0, plan.entries_in_row);

  stark::ExtExpr sum;
  for (size_t i = 0; i < entries.size(); ++i) sum -= table.beta_sum(i) * Expr(entries[i]);
  table.add_to_fold("entries", weight.value * sum);

  for (size_t i = 0; i < uses.size(); ++i) {
    table.send("entry", bus::kEntries, active * uses[i],
               {lookup_table, first_code + i, entries[i]});
  }
  if (!plan.multiset) {
    std::vector<Expr> tuple = tuple_of(first_code, entries);
    tuple.insert(tuple.begin(), lookup_table);
    table.send("row of entries", bus::entry_rows(plan.entries_in_row), active * plan.shape.capacity,
               tuple);
  }
}

}  // namespace v3db::circuit
