#include "commitment/item_tree.h"

#include "commitment/format1/layout.h"
#include "hash/sponge.h"

namespace v3db::commitment {

ItemTree::ItemTree(std::span<const Bytes32> items, uint32_t depth) {
  levels_.reserve(depth + 1);
  levels_.push_back(hash::hash_all({kItemLeaf, items.size(), 2, false, [&](size_t i, auto* words) {
                                      std::ranges::copy(item_words(items[i]), words);
                                    }}));
  levels_[0].emplace_back();
  for (uint32_t below = 0; below < depth; ++below) {
    const auto children = [&](size_t i, hash::Word* words) {
      words[0] = node(below, 2 * i);
      words[1] = node(below, 2 * i + 1);
    };
    levels_.push_back(
        hash::hash_all({kItemNode, levels_[below].size() / 2 + 1, 2, false, children}));
  }
}

const hash::Word& ItemTree::node(uint32_t level, size_t index) const {
  return levels_[level][std::min(index, levels_[level].size() - 1)];
}

}  // namespace v3db::commitment
