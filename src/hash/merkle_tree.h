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
  // The leaves are the rows of the first block, then those of the second, and so on. The tree reads
  // the blocks again when it is opened.
  MerkleTree(std::vector<Block> blocks, size_t rows_in_block);

  Sha256Digest root() const { return node(levels_.back().first); }

  // Writes the rows at `indices` (rising and distinct), then the siblings that implied_root reads.
  void open(std::vector<size_t> indices, ByteWriter& out) const;

 private:
  struct Level {
    size_t first, size;  // its positions, which one of zeros follows
  };

  DigestColumns at(size_t position);
  Sha256Digest node(size_t position) const;

  std::vector<Block> blocks_;
  size_t rows_in_block_ = 0;
  std::vector<Level> levels_;  // from the leaves up
  Columns nodes_;              // digest words, which are not field elements
};

}  // namespace v3db::hash
