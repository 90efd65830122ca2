#include "commitment/format1/roots.h"

#include "base/parallel.h"
#include "commitment/format1/messages.h"
#include "field/columns.h"

namespace v3db::commitment {

Tree item_tree(std::span<const Bytes32> items, uint32_t depth) {
  const auto write = [&](size_t i, hash::Word* words) {
    std::ranges::copy(item_words(items[i]), words);
  };
  return {hash::hash_all({kItemLeaf, items.size(), 2, false, write}), {}, depth, kItemNode};
}

std::vector<ListDigests> commit_lists(const Shape& shape, std::span<const ListContent> lists) {
  std::vector<hash::Word> items_roots(lists.size());
  std::vector<std::span<const uint8_t>> codes(lists.size());
  parallel_for(lists.size(), [&](size_t i) {
    items_roots[i] = item_tree(lists[i].items, Layout(shape).depth).root();
    codes[i] = lists[i].codes;
  });
  const std::vector<hash::Word> roots = hash::hash_all(list_roots(shape, items_roots, codes));
  std::vector<ListDigests> digests(lists.size());
  for (size_t i = 0; i < lists.size(); ++i) {
    digests[i] = {hash::to_bytes(items_roots[i]), hash::to_bytes(roots[i])};
  }
  return digests;
}

Bytes32 random_salt() {
  hash::Word salt;
  fill_random(salt);
  return hash::to_bytes(salt);
}

Roots commit_roots(const index::QuantizerView& quantizer, std::span<const ListDigests> lists,
                   const Bytes32& salt) {
  std::vector<hash::Word> roots;
  roots.reserve(lists.size());
  for (const ListDigests& list : lists) roots.push_back(hash::to_word(list.root));
  const auto root_over = [&](Domain domain, const hash::Messages& parts) {
    const std::vector<hash::Word> hashes = hash::hash_all(parts);
    return hash::to_bytes(hash::hash_all(salted_root(domain, hash::to_word(salt), hashes))[0]);
  };
  return {root_over(kRootMk, list_hashes(quantizer, roots)),
          root_over(kRootCb, column_hashes(quantizer))};
}

}  // namespace v3db::commitment
