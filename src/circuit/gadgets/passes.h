// The circuit-only design's steps 2 and 5: the paper's BubblePass, with Permute moving each
// position along with its distance.
//
// A pass walks its elements, one to a row, holding the least so far. Each comparison's loser goes
// on to the next pass, and the element held at the end is that pass's winner. The bus here is mere
// wiring: every address is public, and has one sender and one receiver.
#pragma once

#include "circuit/gadgets/comparison.h"

namespace v3db::circuit {

// Pass t has elements - t rows.
struct PassCounts {
  uint64_t elements, winners, passes;

  uint64_t first_row(uint64_t pass) const { return pass * elements - pass * (pass - 1) / 2; }
  uint64_t rows() const { return first_row(passes); }
};

struct PassTable {
  // Takes (element, distance, position) from `wires`, and sends (rank, position) on `winners`.
  PassTable(Air& air, const std::string& name, const PassCounts& counts, const Limbs& limbs,
            const Bus& wires, const Bus& winners);

  PassCounts counts;
  Table& table;
  Fixed active, last;
  Fixed wins, rank;                     // in the last row of a pass that has a winner
  Column distance, position;            // the row's element
  Column held_distance, held_position;  // the least up to and including it
  Column swap;                          // whether the next row's element replaces that
  Precedence comparison;

 private:
  Key next_held() const { return {held_distance.next(), held_position.next()}; }
  Key loser() const;
};

}  // namespace v3db::circuit
