// The paths from a list's slots to its items root, from the digests that the list keeps.
#pragma once

#include "commitment/format2/roots.h"
#include "commitment/tree.h"

namespace v3db::commitment::format2 {

// ListDigests holds the leaf, the items root, one digest for each attribute, and then the nodes
// that stand this many levels above the filled slots.
inline constexpr size_t kItemsRootDigest = 1, kFirstAttributeDigest = 2;
inline constexpr uint32_t kBranchLevel = 3;

// An empty slot stands for an item digest of zeros and a vector of zeros, so that it can be opened
// like any other.
struct EmptySlot {
  explicit EmptySlot(const Manifest& manifest);

  uint32_t branch_level;  // kBranchLevel, or the whole depth of a lower tree
  SlotDigests digests;
  hash::Word leaf, branch;
};

// The tree over `slots` and then empty ones.
Tree slot_tree(std::span<const SlotDigests> slots, const EmptySlot& empty, uint32_t depth);

class ItemPaths {
 public:
  // The arguments must outlive it.
  ItemPaths(const Manifest& manifest, const EmptySlot& empty, std::span<const SlotDigests> slots,
            std::span<const Bytes32> digests);

  // The leaf's two words, and then the path above it.
  Path open(size_t slot) const;

 private:
  const EmptySlot& empty_;
  std::span<const SlotDigests> slots_;
  Tree branches_;
};

}  // namespace v3db::commitment::format2
