#include "commitment/tree.h"

#include "hash/sponge.h"

namespace v3db::commitment {

Tree::Tree(std::vector<hash::Word> leaves, const hash::Word& padding, uint32_t depth,
           uint8_t domain) {
  levels_.reserve(depth + 1);
  leaves.push_back(padding);
  levels_.push_back(std::move(leaves));
  for (uint32_t below = 0; below < depth; ++below) {
    const auto children = [&](size_t i, hash::Word* words) {
      words[0] = node(below, 2 * i);
      words[1] = node(below, 2 * i + 1);
    };
    levels_.push_back(hash::hash_all({domain, levels_[below].size() / 2 + 1, 2, false, children}));
  }
}

const hash::Word& Tree::node(size_t level, size_t index) const {
  return levels_[level][std::min(index, levels_[level].size() - 1)];
}

void Tree::append_path(size_t leaf, Path& path) const {
  for (size_t level = 0; level + 1 < levels_.size(); ++level) {
    const size_t left = leaf >> level & ~size_t{1};
    path.push_back({node(level, left), node(level, left + 1)});
  }
}

}  // namespace v3db::commitment
