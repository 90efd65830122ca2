// Filters. Each step of a filter has a row for each scanned slot, which takes a difference from the
// fold and gives one bit back: to the gate above it, or to the slot.
//
// A test's difference is the slot's cells less the operand, both straight from the hashes. A gate's
// is the sum of its inputs, less their number if all must hold. A tally of matches, for the rule of
// widening, is one more test of order.
#pragma once

#include "circuit/format2/plan.h"
#include "circuit/gadgets/comparison.h"

namespace v3db::circuit::format2 {

// Integers are below 2^54, and a bound is at most that.
inline constexpr uint32_t kOrderBits = 55;

// Whether a step holds where its row has `fails` = 0.
inline bool holds_unless_it_fails(const FilterStep& step) {
  return (step.kind != FilterStep::kAny) != step.negated;
}

// kKeywordTests costs 9 cells in a row and kPlainTests 3. In both, `fails` says that the difference
// is not zero. In kOrderTests it says that it is negative.
struct TestTable {
  TestTable(Air& air, const Plan& plan, TableId id, const Limbs& limbs);

  TableId id;
  Table& table;
  std::vector<Column> difference;
  Column fails;
  std::vector<Column> inverses;  // of an equality: that of one cell that is not zero
  std::optional<Gap> gap;        // of an order
};

}  // namespace v3db::circuit::format2
