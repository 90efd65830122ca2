// The widths that each table could have, and what it would then take, without building it.
#pragma once

#include "circuit/format2/plan.h"

namespace v3db::circuit::format2 {

// One lane of a table at one width.
struct TableOption {
  uint8_t width = 0;  // the arrangement's byte for the table, if it has one
  uint64_t rows = 0;
  uint64_t main = 0, lookups = 0, known = 0;
  uint64_t accumulators = 0;
};

// By rising width; none for a table that the plan does not have.
using TableOptions = std::array<std::vector<TableOption>, kTableCount>;

// Reads the arrangement's limb_bits, and which digits are paired.
TableOptions options_of(const Plan& plan, Design design, const Arrangement& arrangement);

// The tables that have one width and are never stacked: the hashes, and then the baseline's.
std::vector<TableOption> other_tables(const Plan& plan, Design design,
                                      const Arrangement& arrangement);

void set_width(Arrangement& arrangement, TableId id, uint8_t width);

}  // namespace v3db::circuit::format2
