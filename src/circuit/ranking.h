// Ordering by (distance, position), for steps 2 and 5.
#pragma once

#include "circuit/plan.h"

namespace v3db::circuit {

struct Key {
  Expr distance, position;
};

// Where `gate` is 1, forces `before` to come strictly before `after`. Their distances must be
// from -1 to Plan::far, and their positions below 2^32.
struct Comparison {
  Comparison(Table& table, const Plan& plan, const Expr& gate, const Key& before, const Key& after);

  // Four full limbs could overflow the field, so four are set 14 bits apart.
  uint32_t limb_bits() const { return limbs.size() == 3 ? 16 : 14; }

  Column tie;
  std::vector<Column> limbs;  // of the gap: between positions in a tie, else between distances
};

// Marks some eligible rows with a rank. The caller must force each rank from 1 on to be used once.
struct Selection {
  Selection(Table& table, const Expr& eligible);

  Column selected, rank;
};

// The multiset design's proof that the `count` selected rows are the first, in order. Each eligible
// row looks up one ranked row and follows it: rank r follows r - 1, and an unselected row follows
// the last. Rank 0 is a public sentinel.
struct Ranking {
  Ranking(Air& air, Table& table, const Plan& plan, const Bus& order, const Selection& selection,
          const Expr& eligible, const Key& key, uint64_t count);

  Column followers;  // how many rows follow this one
  Column distance_ahead, position_ahead;
  Comparison comparison;
};

}  // namespace v3db::circuit
