// Step 2: one row for each list. It picks the probes, and ties each probe's slots and items to the
// root that the list's centroid is hashed with.
#pragma once

#include "circuit/format1/ranking.h"

namespace v3db::circuit::format1 {

struct ListTable {
  ListTable(Air& air, const Plan& plan);
  // Comes after the design's own traffic, which must hold a selected row's rank from 1 to n_probe.
  void open_probes(const Plan& plan);

  Table& table;
  Fixed active, list;
  Column distance;
  std::vector<Column> root;
  std::vector<Column> items_root;  // of a probed list
  Column hits;                     // how many lie in a probed list
  RankColumns selection;
};

}  // namespace v3db::circuit::format1
