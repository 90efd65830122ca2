#include "hash/merkle_tree.h"

#include <algorithm>

#include "base/parallel.h"

namespace v3db::hash {

MerkleTree::MerkleTree(std::vector<Block> blocks, size_t rows_in_block)
    : blocks_(std::move(blocks)),
      rows_in_block_(rows_in_block),
      nodes_(Columns::uninitialised(4, 2 * blocks_.size() * rows_in_block)) {
  const size_t leaves = blocks_.size() * rows_in_block;
  const size_t grain = std::min<size_t>(512, rows_in_block);
  parallel_ranges(leaves, grain, [&](size_t begin, size_t end) {
    const size_t first = begin / rows_in_block * rows_in_block;
    std::vector<const uint64_t*> columns;
    for (const Fp* column : blocks_[begin / rows_in_block]) {
      columns.push_back(reinterpret_cast<const uint64_t*>(column));
    }
    sha256_rows(columns.size(), columns, begin - first, end - first, at(leaves + first));
  });
  for (size_t half = leaves / 2; half >= 1; half /= 2) {
    const DigestColumns left = at(2 * half), right = at(3 * half);
    const uint64_t* children[] = {left[0],  left[1],  left[2],  left[3],
                                  right[0], right[1], right[2], right[3]};
    parallel_ranges(half, 512, [&](size_t begin, size_t end) {
      sha256_rows(kNodeTag, children, begin, end, at(half));
    });
  }
}

DigestColumns MerkleTree::at(size_t position) {
  DigestColumns columns;
  for (size_t i = 0; i < 4; ++i) columns[i] = reinterpret_cast<uint64_t*>(nodes_[i]) + position;
  return columns;
}

Sha256Digest MerkleTree::node(size_t position) const {
  Sha256Digest digest;
  for (size_t i = 0; i < 4; ++i) store_be64(nodes_[i][position].value(), &digest[8 * i]);
  return digest;
}

void MerkleTree::open(std::vector<size_t> indices, ByteWriter& out) const {
  const size_t row_bytes = 8 * blocks_[0].size();
  std::vector<uint8_t> rows(indices.size() * row_bytes);
  parallel_ranges(indices.size(), 8, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const Block& block = blocks_[indices[i] / rows_in_block_];
      const size_t row = indices[i] % rows_in_block_;
      for (size_t j = 0; j < block.size(); ++j) {
        store_be64(block[j][row].value(), &rows[i * row_bytes + 8 * j]);
      }
    }
  });
  out.raw(rows);
  for (size_t half = nodes_.height() / 4; half >= 1; half /= 2) {
    std::vector<size_t> parents = distinct_modulo(indices, half);
    for (const size_t parent : parents) {
      for (const size_t child : {parent, parent + half}) {
        if (!std::binary_search(indices.begin(), indices.end(), child)) {
          out.raw(node(2 * half + child));
        }
      }
    }
    indices = std::move(parents);
  }
}

}  // namespace v3db::hash
