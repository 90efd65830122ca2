// A binary Poseidon tree, of which a proof opens a few paths.
#pragma once

#include <array>
#include <vector>

#include "hash/word.h"

namespace v3db::commitment {

// The children of each node above a leaf, from the bottom up.
using Path = std::vector<std::array<hash::Word, 2>>;

// Has 2^depth leaves: the given ones, and then `padding`. Parent i joins 2i and 2i + 1.
class Tree {
 public:
  Tree() = default;
  Tree(std::vector<hash::Word> leaves, const hash::Word& padding, uint32_t depth, uint8_t domain);

  // Level 0 holds the leaves.
  const hash::Word& node(size_t level, size_t index) const;
  const hash::Word& root() const { return node(levels_.size() - 1, 0); }
  void append_path(size_t leaf, Path& path) const;

 private:
  // Each level ends with one node above padding, which stands for all those after it.
  std::vector<std::vector<hash::Word>> levels_;
};

}  // namespace v3db::commitment
