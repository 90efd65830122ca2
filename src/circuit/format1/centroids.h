// Step 1: every centroid, twelve coordinates to a row, and its distance to the query.
#pragma once

#include "circuit/format1/plan.h"

namespace v3db::circuit::format1 {

struct CentroidTable {
  CentroidTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> coordinates;  // biased
  Column distance;                  // over this row and the centroid's later ones
  Column selected;                  // whether the list is probed
  Column route;                     // of the row's first coordinate; 0 unless probed
};

}  // namespace v3db::circuit::format1
