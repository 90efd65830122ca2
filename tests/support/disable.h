// Switches a constraint off in a closed AIR, to show that it alone stood in a forgery's way.
#pragma once

#include "stark/air.h"

namespace v3db::test {

// `name` is "table: constraint". Returns whether there was one.
inline bool disable(stark::Air& air, const std::string& name) {
  bool found = false;
  for (stark::Table& table : air.tables) {
    for (auto* constraints : {&table.constraints, &table.aux_constraints}) {
      for (stark::Table::Constraint& constraint : *constraints) {
        if (table.name + ": " + constraint.name != name) continue;
        constraint.node = stark::Expr(0).node_in(const_cast<stark::Graph&>(table.graph()));
        found = true;
      }
    }
  }
  return found;
}

}  // namespace v3db::test
