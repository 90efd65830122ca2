#include "audit/tree.h"

#include <algorithm>
#include <bit>

#include "audit/merkle.h"

namespace v3db::auditing {

void Tree::append(const Bytes32& leaf_hash) {
  Bytes32 node = leaf_hash;
  for (size_t height = 0;; ++height) {
    if (height == levels_.size()) levels_.emplace_back();
    std::vector<Bytes32>& level = levels_[height];
    level.push_back(node);
    if (level.size() % 2 == 1) return;
    node = hash_children(level[level.size() - 2], node);
  }
}

Bytes32 Tree::root(uint64_t size) const { return size == 0 ? empty_root() : subtree(0, size); }

// `begin` is a multiple of the largest power of two within the range, as it is for every node.
Bytes32 Tree::subtree(uint64_t begin, uint64_t end) const {
  const uint64_t left_size = std::bit_floor(end - begin);
  const Bytes32& left = levels_[std::countr_zero(left_size)][begin / left_size];
  return begin + left_size == end ? left : hash_children(left, subtree(begin + left_size, end));
}

// Appends the siblings on the way up from node `index` of `level`, in a tree of `size` leaves.
void Tree::climb(unsigned level, uint64_t index, uint64_t size, std::vector<Bytes32>& path) const {
  for (; (size - 1) >> level > 0; ++level, index /= 2) {
    const uint64_t begin = (index ^ 1) << level;
    if (begin < size)
      path.push_back(subtree(begin, std::min(size, begin + (uint64_t{1} << level))));
  }
}

std::vector<Bytes32> Tree::inclusion_path(uint64_t index, uint64_t size) const {
  std::vector<Bytes32> path;
  climb(0, index, size, path);
  return path;
}

std::vector<Bytes32> Tree::consistency_path(uint64_t from, uint64_t to) const {
  std::vector<Bytes32> path;
  if (from == 0 || from == to) return path;
  const unsigned level = std::countr_zero(from);
  const uint64_t index = (from - 1) >> level;
  if (index > 0) path.push_back(levels_[level][index]);
  climb(level, index, to, path);
  return path;
}

}  // namespace v3db::auditing
