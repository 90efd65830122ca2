// The prover's side of hash/merkle.h.
#pragma once

#include <vector>

#include "field/columns.h"
#include "hash/merkle.h"
#include "hash/sha256_rows.h"

namespace v3db::hash {

class MerkleTree {
 public:
  // Rows, as one pointer for each column.
  using Block = std::vector<const Fp*>;

  MerkleTree() = default;
  // The leaves are the rows of the first block, then those of the second, and so on; a power of
  // two in all. The tree reads the blocks again when it is opened.
  MerkleTree(std::vector<Block> blocks, size_t rows_in_block);

  Sha256Digest root() const { return node(1); }

  // Writes the rows at `indices` (rising and distinct), then the siblings that implied_root reads.
  void open(std::vector<size_t> indices, ByteWriter& out) const;

 private:
  // The level of n hashes takes positions n to 2n - 1.
  DigestColumns at(size_t position);
  Sha256Digest node(size_t position) const;

  std::vector<Block> blocks_;
  size_t rows_in_block_ = 0;
  Columns nodes_;  // digest words, which are not field elements
};

}  // namespace v3db::hash
