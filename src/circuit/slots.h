// Steps 4 and 5: one row for each slot of each probed list, in the order of their positions.
#pragma once

#include "circuit/ranking.h"

namespace v3db::circuit {

struct SlotTable {
  SlotTable(Air& air, const Plan& plan);

  Table& table;
  Column flag;
  std::vector<Column> codes;
  std::vector<Column> entries;  // their sum is the distance
  // The multiset design ranks the slots here. The circuit-only one sends this to its passes.
  std::optional<Selection> selection;
  std::optional<Ranking> ranking;
  Column masked_distance;

 private:
  void bind_to_snapshot(const Plan& plan, const Fixed& real);
};

}  // namespace v3db::circuit
