// The range table. It takes any number of each limb, digit and pair of digits off the bus. A value
// costs about 2 cells, once for the proof, so narrow limbs and digits suit small statements.
#pragma once

#include "circuit/format2/plan.h"

namespace v3db::circuit::format2 {

// The tuples (kind, x, y), for `values` consecutive x from `least`, and either the same y or 0.
struct RangeSection {
  static RangeSection of_limbs(uint32_t bits) { return {0, 0, uint64_t{1} << bits, false}; }
  static RangeSection of_digits(const Grid& grid, bool paired) {
    return {grid.bits + (paired ? 32U : 0U), grid.least_digit(), uint64_t{1} << grid.bits, paired};
  }

  uint64_t size() const { return paired ? values * values : values; }
  bool operator==(const RangeSection&) const = default;

  uint32_t kind;
  int64_t least;
  uint64_t values;
  bool paired;
};

// The limbs, and then each kind of digit that the plan has, once.
std::vector<RangeSection> range_sections(const Plan& plan, const Arrangement& arrangement);

// Tuples go by section, then y, then x. A padding row offers the lowest limbs again, which is
// harmless.
struct RangeTable {
  RangeTable(Air& air, const Plan& plan, const Arrangement& arrangement);

  std::vector<RangeSection> sections;
  Table& table;
  std::vector<Column> counts;
};

}  // namespace v3db::circuit::format2
