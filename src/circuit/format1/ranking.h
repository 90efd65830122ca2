// Ordering by (distance, position), for steps 2 and 5.
#pragma once

#include "circuit/format1/plan.h"

namespace v3db::circuit::format1 {

// Marks some eligible rows with a rank. The caller must force each rank from 1 on to be used once.
struct RankColumns {
  RankColumns(Table& table, const Expr& eligible);

  Column selected, rank;
};

// The multiset design's proof that the `count` selected rows are the first, in order. Each eligible
// row looks up one ranked row and follows it: rank r follows r - 1, and an unselected row follows
// the last. Rank 0 is a public sentinel.
struct Ranking {
  Ranking(Air& air, Table& table, const Plan& plan, const Bus& order, const RankColumns& selection,
          const Expr& eligible, const Key& key, uint64_t count);

  Column followers;  // how many rows follow this one
  Column distance_ahead, position_ahead;
  Precedence comparison;
};

}  // namespace v3db::circuit::format1
