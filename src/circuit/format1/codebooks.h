// Step 3's inputs. For each coordinate j there is a block of rows: the K codewords' values there,
// twelve to a row, and then one row for each probe's residual r = query - centroid.
//
// No row computes a table entry. Entry (m, p, k) must be the sum of (C[k] - r[p])^2 over the
// coordinates of block m, and the fold checks all of them at once with the weights
// beta^((m n_probe + p) K + k). The weights factor, so the square opens into three sums that cost
// K + n_probe for each coordinate rather than K * n_probe.
#pragma once

#include "circuit/format1/plan.h"

namespace v3db::circuit::format1 {

struct CodebookTable {
  CodebookTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> values;  // biased; zeros in a residual row
  Column residual;             // zero in a codeword row
};

}  // namespace v3db::circuit::format1
