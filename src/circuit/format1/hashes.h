// The hash table: one Poseidon permutation in each row, which binds the witness to the manifest.
//
// Sponge rows take their words from public addresses and send their digests to public addresses,
// so together they recompute root_mk and root_cb. Path rows climb from a hit's item, which the
// verifier supplies, to the items root of the list that the hit's position names.
#pragma once

#include "circuit/format1/plan.h"

namespace v3db::circuit::format1 {

struct HashTable {
  HashTable(Air& air, const Plan& plan);

  Table& table;
  std::vector<Column> permutation;
  // In a path row: the position of the node that the row outputs, and whether it is a right child.
  Column position, is_right;
};

}  // namespace v3db::circuit::format1
