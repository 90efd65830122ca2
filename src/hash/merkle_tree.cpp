#include "hash/merkle_tree.h"

#include <algorithm>

#include "base/parallel.h"
#include "base/rounding.h"

namespace v3db::hash {

MerkleTree::MerkleTree(std::vector<Block> blocks, size_t rows_in_block)
    : blocks_(std::move(blocks)), rows_in_block_(rows_in_block) {
  const size_t leaves = blocks_.size() * rows_in_block;
  levels_.push_back({0, leaves});
  while (levels_.back().size > 1) {
    const auto [first, size] = levels_.back();
    levels_.push_back({first + round_up(size + 1, 16), ceil_div(size, 2)});
  }
  nodes_ = Columns::uninitialised(4, levels_.back().first + 2);
  for (const auto& [first, size] : levels_) {
    for (size_t i = 0; i < 4; ++i) nodes_[i][first + size] = Fp();
  }
  const size_t grain = std::min<size_t>(512, rows_in_block);
  parallel_ranges(leaves, grain, [&](size_t begin, size_t end) {
    const size_t first = begin / rows_in_block * rows_in_block;
    std::vector<const uint64_t*> columns;
    for (const Fp* column : blocks_[begin / rows_in_block]) {
      columns.push_back(reinterpret_cast<const uint64_t*>(column));
    }
    sha256_rows(columns.size(), columns, begin - first, end - first, at(first));
  });
  for (size_t level = 1; level < levels_.size(); ++level) {
    const size_t below = levels_[level - 1].first, half = levels_[level].size;
    const DigestColumns left = at(below), right = at(below + half);
    const uint64_t* children[] = {left[0],  left[1],  left[2],  left[3],
                                  right[0], right[1], right[2], right[3]};
    parallel_ranges(half, 512, [&](size_t begin, size_t end) {
      sha256_rows(kNodeTag, children, begin, end, at(levels_[level].first));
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
  for (size_t level = 1; level < levels_.size(); ++level) {
    const Level& below = levels_[level - 1];
    const size_t half = levels_[level].size;
    std::vector<size_t> parents = distinct_modulo(indices, half);
    for (const size_t parent : parents) {
      for (const size_t child : {parent, parent + half}) {
        if (child < below.size && !std::binary_search(indices.begin(), indices.end(), child)) {
          out.raw(node(below.first + child));
        }
      }
    }
    indices = std::move(parents);
  }
}

}  // namespace v3db::hash
