// The tree over one list's items. A proof opens it for the hits alone.
#pragma once

#include <span>
#include <vector>

#include "hash/word.h"
#include "v3db/manifest.h"

namespace v3db::commitment {

// Has 2^depth leaves: the hashed items, and then zero words.
class ItemTree {
 public:
  ItemTree() = default;
  ItemTree(std::span<const Bytes32> items, uint32_t depth);

  // Level 0 holds the leaves. Parent i joins 2i and 2i + 1.
  const hash::Word& node(uint32_t level, size_t index) const;
  const hash::Word& root() const { return node(static_cast<uint32_t>(levels_.size()) - 1, 0); }

 private:
  // Each level ends with one node above empty slots, which stands for all those after it.
  std::vector<std::vector<hash::Word>> levels_;
};

}  // namespace v3db::commitment
