// Fitting the tables into a trace of one height: the width of each, and which are stacked.
#pragma once

#include "circuit/prover/footprint.h"
#include "circuit/prover/format2/table_options.h"

namespace v3db::circuit::format2 {

struct Packer {
  // Sets the arrangement's widths and stacks. Nothing if the tables have too many rows.
  std::optional<Footprint> pack(const TableOptions& options, const std::vector<TableOption>& others,
                                Arrangement& arrangement) const;

  size_t height, blowup, degree;
  double column_price;  // the work that one committed column fewer is worth, for its bytes

 private:
  using Picks = std::array<const TableOption*, kTableCount>;
  struct Stack {
    Picks members{};
    Footprint footprint;
    double saving = 0;
  };

  double price(const Footprint& footprint) const;
  Footprint alone(const TableOption& option) const;
  // The stack that saves most among those whose tables have at most that many main columns.
  Stack stack_up_to(uint64_t main, const TableOptions& options, const Picks& unstacked) const;
};

}  // namespace v3db::circuit::format2
