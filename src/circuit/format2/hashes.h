// The hash table: one Poseidon permutation in each row, which binds the witness to each answer's
// roots and seal. A row costs 131 cells.
//
// Packed digits come in through the fold, and digests over the bus of words. A word that comes by
// neither way is the prover's, such as a salt or a sibling, and the hash above it binds it.
//
// An address has one row that gives its word, as often as it likes. All the others there take the
// word once, or check that their own digest is that word, so they all agree with the giver.
#pragma once

#include "circuit/format2/plan.h"

namespace v3db::circuit::format2 {

struct HashTable {
  HashTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> permutation;
  Column position;  // on a path: that of the node which the row outputs
  // On a path, whether that node is a right child. In a row that gives its digest, how often.
  Column choice;
};

}  // namespace v3db::circuit::format2
