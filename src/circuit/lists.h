// Step 2: one row for each list. It picks the probes, and ties each probe's slots and items to the
// root that the list's centroid is hashed with.
#pragma once

#include "circuit/ranking.h"

namespace v3db::circuit {

struct ListTable {
  ListTable(Air& air, const Plan& plan);

  Table& table;
  Fixed active;
  Column distance;
  std::vector<Column> root;
  std::vector<Column> items_root;  // of a probed list
  Column hits;                     // how many lie in a probed list
  Selection selection;
  std::optional<Ranking> ranking;  // in the multiset design
};

}  // namespace v3db::circuit
