#include "circuit/gadgets/comparison.h"

namespace v3db::circuit {

Gap::Gap(Table& table, const Limbs& format, const Expr& times)
    : spacing(format.spacing), limbs(table.columns("gap limb", format.count)) {
  std::vector<Expr> tuple(format.bus.arity);
  for (size_t i = 0; i < limbs.size(); ++i) {
    value += limbs[i] * (uint64_t{1} << (spacing * i));
    tuple[1] = limbs[i];
    table.send("gap limb", format.bus, times, tuple);
  }
}

Precedence::Precedence(Table& table, const Limbs& limbs, const Expr& gate, const Key& before,
                       const Key& after)
    : tie(table.column("tie")), gap(table, limbs, gate) {
  const Expr further = after.distance - before.distance;
  table.require("tie is a bit", tie * (tie - 1));
  table.require("a tie has equal distances", tie * further);
  table.require("gap is its limbs",
                gap.value - gate * (further + tie * (after.position - before.position) - 1));
}

}  // namespace v3db::circuit
