// The circuit-only design's steps 2 and 5: the paper's BubblePass, with Permute moving each
// position along with its distance.
//
// A pass walks its elements, one to a row, holding the least so far. Each comparison's loser goes
// on to the next pass, and the element held at the end is that pass's winner. The bus here is mere
// wiring: every address is public, and has one sender and one receiver.
#pragma once

#include "circuit/ranking.h"

namespace v3db::circuit {

struct PassTable {
  enum Step : uint8_t { kLists, kSlots };
  PassTable(Air& air, const Plan& plan, Step step);

  Step step;
  PassCounts counts;
  Table& table;
  Fixed active, last;
  Column distance, position;            // the row's element
  Column held_distance, held_position;  // the least up to and including it
  Column swap;                          // whether the next row's element replaces that
  Comparison comparison;
  Column nearness;  // step 5, in a winner's row: 1 / (its distance - d_max)

 private:
  Key next_held() const { return {held_distance.next(), held_position.next()}; }
  Key loser() const;
};

}  // namespace v3db::circuit
