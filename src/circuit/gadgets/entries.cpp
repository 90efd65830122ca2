#include "circuit/gadgets/entries.h"

namespace v3db::circuit {

EntryTable::EntryTable(Air& air, const LookupSizes& sizes, uint64_t code_step)
    : sizes(sizes),
      table(air.add_table("entries", sizes.rows())),
      active(table.fixed()),
      lookup_table(table.fixed()),
      first_code(table.fixed()),
      weight(table.weight()),
      entries(table.columns("entry", sizes.entries_in_row)) {
  const stark::Rows tables = {0, sizes.tables, sizes.rows_in_table()}, within = {0, tables.stride};
  table.set(active, {0, table.rows});
  table.set(lookup_table, tables, within, 0, 1, 0);
  table.set(first_code, tables, within, 0, 0, sizes.entries_in_row);
  table.add_to_fold("entries", ExtExpr() - weight.value * weighted_sum(table, entries, code_step));
}

void EntryTable::offer_each(const Bus& bus) {
  uses = table.columns("uses", entries.size());
  for (size_t i = 0; i < uses.size(); ++i) {
    table.send("entry", bus, active * uses[i], {lookup_table, first_code + i, entries[i]});
  }
}

void EntryTable::send_rows(const Bus& bus, uint64_t scans) {
  table.send("row of entries", bus, active * scans, tuple_of({lookup_table, first_code}, entries));
}

}  // namespace v3db::circuit
