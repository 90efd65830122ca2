// The public columns. Nothing commits to them: the verifier evaluates them from their runs, with a
// few operations for each row of a table and no preprocessing.
#pragma once

#include <functional>
#include <map>

#include "stark/air.h"

namespace v3db::stark {

// Calls visit(run) with the columns and rows of the trace: a table's run, split by lane.
void for_each_fixed_run(const Placed& placed, const std::function<void(const Run&)>& visit);

// Splits the runs of weights into short pieces, in which row i of the trace's column gains
// start * powers[i]. Pieces with one ratio share their powers.
class WeightPieces {
 public:
  using Visitor =
      std::function<void(uint32_t column, const Rows& rows, const Ext& start, const Ext* powers)>;

  explicit WeightPieces(const Ext& beta) : beta_(beta) {}
  void for_each(const Placed& placed, const WeightRun& run, const Visitor& visit);

 private:
  // The first `count` powers of an axis's ratio.
  const Ext* powers_of(const Axis& axis, size_t count);
  void along(const Placed& placed, uint32_t column, uint64_t row, const Ext& start,
             const Axis& axis, const Visitor& visit);

  Ext beta_;
  std::map<std::pair<uint64_t, uint64_t>, std::vector<Ext>> powers_;
};

struct PublicValues {
  std::vector<Ext> fixed, weights;
};

// Their interpolating polynomials at z, which is outside the base field.
PublicValues public_columns_at(const Air& air, const Ext& beta, const Ext& z);

}  // namespace v3db::stark
