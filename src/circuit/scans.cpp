#include "circuit/scans.h"

namespace v3db::circuit {

ScanTable::ScanTable(Air& air, const Plan& plan)
    : table(air.add_table("scans", plan.scan_rows)),
      entries(table.columns("entry", plan.entries_in_row)),
      picks(table.columns("pick", plan.entries_in_row)),
      picked(table.column("picked")),
      code(table.column("code")),
      entry(table.column("picked entry")) {
  const uint64_t length = plan.shape.pq_k / plan.entries_in_row;
  const uint64_t table_rows = length * plan.shape.capacity;
  const stark::Rows scans = {0, table.rows / length, length};
  const Fixed active = table.fixed(), first = table.fixed(), last = table.fixed();
  const Fixed scan = table.fixed(), lookup_table = table.fixed(), first_code = table.fixed();
  table.set(active, {0, table.rows});
  table.set(first, scans);
  table.set(last, {length - 1, scans.count, length});
  table.set(scan, scans, 0, 1);
  table.set(lookup_table, {0, plan.lookup_tables, table_rows}, {0, table_rows}, 0, 1, 0);
  table.set(first_code, scans, {0, length}, 0, 0, plan.entries_in_row);

  std::vector<Expr> tuple = tuple_of(first_code, entries);
  tuple.insert(tuple.begin(), lookup_table);
  table.receive("row of entries", bus::entry_rows(plan.entries_in_row), active, tuple);

  Expr count, offset, value;
  for (size_t i = 0; i < picks.size(); ++i) {
    table.require("pick is a bit", picks[i] * (picks[i] - 1));
    count += picks[i];
    offset += picks[i] * i;
    value += picks[i] * entries[i];
  }
  const Expr continues = active - last;
  table.require("picks are counted", picked - count - continues * picked.next());
  table.require("code is the pick's", code - count * first_code - offset - continues * code.next());
  table.require("entry is the pick's", entry - value - continues * entry.next());
  table.require("a scan picks once", first * (picked - 1));
  table.send("result", bus::kEntries, first, {scan, code, entry});
}

}  // namespace v3db::circuit
