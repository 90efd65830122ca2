// The public columns. Nothing commits to them: the verifier evaluates them from their runs, with
// about two additions for each row of a table and no preprocessing.
#pragma once

#include <functional>

#include "stark/air.h"

namespace v3db::stark {

// Calls visit(run) with the columns and rows of the trace: a table's run, split by lane.
void for_each_lane_run(const Placed& placed, Group group,
                       const std::function<void(const Run&)>& visit);

struct PublicValues {
  std::vector<Ext> fixed, weights;
};

// Their interpolating polynomials at z, which is outside the base field.
PublicValues public_columns_at(const Air& air, const Ext& beta, const Ext& z);

}  // namespace v3db::stark
