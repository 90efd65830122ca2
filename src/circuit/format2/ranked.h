// What steps 2 and 5 selected, in order: for each answer its probes, and then its kept slots by
// their final score. The first k of those are the hits, and go into the seal.
//
// Each row starts a path at its position, with the first word of the leaf: a list's items root, or
// an item's digest. So a probe's slots are that list's, and a hit's vector is that slot's.
#pragma once

#include "circuit/format2/plan.h"
#include "circuit/gadgets/comparison.h"

namespace v3db::circuit::format2 {

// Only the first of a placement's nearest lists is probed, and they come in any order. After its
// one slot comes the least entry of each block. Those must sum, with the list's score, to the
// slot's.
struct RankedTable {
  RankedTable(Air& air, const Plan& plan, const Limbs& limbs);

  Table& table;
  Fixed ordered;  // the next row must come after this one
  Column position, score, live;
  Column final_score;  // the exact one if the answer re-ranks, and otherwise `score`
  Column shown;        // the same if the seal holds it, and otherwise 0
  std::vector<Column> word;
  Column paths;  // of a probe: how many end at its items root
  Precedence comparison;
};

}  // namespace v3db::circuit::format2
