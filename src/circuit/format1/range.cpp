#include "circuit/format1/range.h"

namespace v3db::circuit::format1 {

RangeTable::RangeTable(Air& air)
    : table(air.add_table("range", kLimbLimit / 2)), counts(table.columns("count", 2)) {
  const Fixed active = table.fixed(), even = table.fixed();
  table.set(active, {0, table.rows});
  table.set(even, {0, table.rows}, 0, 2);
  for (int i = 0; i < 2; ++i)
    table.receive("value", bus::kLimbs, active * counts[i], {0, even + i});
}

}  // namespace v3db::circuit::format1
