#include "commitment/format2/item_paths.h"

#include "hash/sponge.h"

namespace v3db::commitment::format2 {
namespace {

std::vector<hash::Word> hash_leaves(std::span<const SlotDigests> slots) {
  return hash::hash_all({kItemLeaf, slots.size(), 2, false, [&](size_t i, hash::Word* words) {
                           words[0] = hash::to_word(slots[i].item);
                           words[1] = hash::to_word(slots[i].vector);
                         }});
}

}  // namespace

EmptySlot::EmptySlot(const Manifest& manifest)
    : branch_level(std::min(kBranchLevel, Layout(manifest).item_depth)) {
  if (manifest.grids.has_vectors()) {
    digests.vector = hash_vectors(manifest, std::vector<int16_t>(manifest.shape.dimension))[0];
  }
  leaf = hash_leaves({&digests, 1})[0];
  branch = Tree({}, leaf, branch_level, kItemNode).root();
}

Tree slot_tree(std::span<const SlotDigests> slots, const EmptySlot& empty, uint32_t depth) {
  return {hash_leaves(slots), empty.leaf, depth, kItemNode};
}

ItemPaths::ItemPaths(const Manifest& manifest, const EmptySlot& empty,
                     std::span<const SlotDigests> slots, std::span<const Bytes32> digests)
    : empty_(empty),
      slots_(slots),
      branches_(hash::to_words(digests.subspan(kFirstAttributeDigest + manifest.attributes.size())),
                empty.branch, Layout(manifest).item_depth - empty.branch_level, kItemNode) {}

Path ItemPaths::open(size_t slot) const {
  const size_t width = size_t{1} << empty_.branch_level;
  const size_t first = std::min(slot - slot % width, slots_.size());
  const SlotDigests& own = slot < slots_.size() ? slots_[slot] : empty_.digests;
  Path path = {{hash::to_word(own.item), hash::to_word(own.vector)}};
  slot_tree(slots_.subspan(first, std::min(width, slots_.size() - first)), empty_,
            empty_.branch_level)
      .append_path(slot % width, path);
  branches_.append_path(slot / width, path);
  return path;
}

}  // namespace v3db::commitment::format2
