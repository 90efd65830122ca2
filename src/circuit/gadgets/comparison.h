// Showing that a value is not negative, and with it that one key comes before another.
#pragma once

#include "circuit/gadgets/tables.h"

namespace v3db::circuit {

// How a gap is split. A limb goes to the range table as the tuple (0, limb, 0, ...).
struct Limbs {
  Bus bus;
  uint32_t count;
  uint32_t spacing;  // in bits; the range table may admit more
};

// A value from 0 to about 2^(count * spacing). That must be far below the field's size, less the
// magnitude of any value that is tested, so that no negative one has limbs.
struct Gap {
  // Sends each limb `times` times.
  Gap(Table& table, const Limbs& format, const Expr& times);

  uint32_t spacing;
  std::vector<Column> limbs;
  Expr value;
};

struct Key {
  Expr distance, position;
};

// Where `gate` is 1, forces `before` to come strictly before `after`.
struct Precedence {
  Precedence(Table& table, const Limbs& limbs, const Expr& gate, const Key& before,
             const Key& after);

  Column tie;
  Gap gap;  // less 1: between the positions in a tie, and otherwise between the distances
};

}  // namespace v3db::circuit
