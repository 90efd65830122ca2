#include "circuit/gadgets/scans.h"

namespace v3db::circuit {

ScanTable::ScanTable(Air& air, const LookupSizes& sizes, uint64_t capacity, const Bus& rows,
                     const Bus& results)
    : sizes(sizes),
      capacity(capacity),
      table(air.add_table("scans", sizes.rows() * capacity)),
      entries(table.columns("entry", sizes.entries_in_row)),
      picks(table.columns("pick", sizes.entries_in_row)),
      picked(table.column("picked")),
      code(table.column("code")),
      entry(table.column("picked entry")) {
  const uint64_t length = sizes.rows_in_table();
  const uint64_t table_rows = length * capacity;
  const stark::Rows scans = {0, table.rows / length, length};
  const Fixed active = table.fixed(), first = table.fixed(), last = table.fixed();
  const Fixed scan = table.fixed(), lookup_table = table.fixed(), first_code = table.fixed();
  table.set(active, {0, table.rows});
  table.set(first, scans);
  table.set(last, {length - 1, scans.count, length});
  table.set(scan, scans, 0, 1);
  table.set(lookup_table, {0, sizes.tables, table_rows}, {0, table_rows}, 0, 1, 0);
  table.set(first_code, scans, {0, length}, 0, 0, sizes.entries_in_row);

  table.receive("row of entries", rows, active, tuple_of({lookup_table, first_code}, entries));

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
  table.send("result", results, first, {scan, code, entry});
}

}  // namespace v3db::circuit
