// The range table: it takes any number of each value below 2^16 off the limbs bus.
#pragma once

#include "circuit/format1/plan.h"

namespace v3db::circuit::format1 {

inline constexpr uint64_t kLimbLimit = 1 << 16;

// Row r stands for 2r and 2r + 1, so that its two fractions share a column.
struct RangeTable {
  explicit RangeTable(Air& air);

  Table& table;
  std::vector<Column> counts;
};

}  // namespace v3db::circuit::format1
