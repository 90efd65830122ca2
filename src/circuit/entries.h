// Step 3's result: every entry of every lookup table, in the order of its weight in the fold.
#pragma once

#include "circuit/plan.h"

namespace v3db::circuit {

struct EntryTable {
  EntryTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> entries;
  std::vector<Column> uses;  // in the multiset design: how many slots look each up
};

}  // namespace v3db::circuit
