// An RFC 6962 Merkle tree that grows, and proves things about any of its earlier sizes.
#pragma once

#include <cstdint>
#include <vector>

#include "v3db/manifest.h"

namespace v3db::auditing {

// Callers keep index < size <= size() and from <= to <= size().
class Tree {
 public:
  void append(const Bytes32& leaf_hash);

  uint64_t size() const { return levels_.empty() ? 0 : levels_[0].size(); }
  Bytes32 root(uint64_t size) const;
  std::vector<Bytes32> inclusion_path(uint64_t index, uint64_t size) const;
  std::vector<Bytes32> consistency_path(uint64_t from, uint64_t to) const;

 private:
  Bytes32 subtree(uint64_t begin, uint64_t end) const;
  void climb(unsigned level, uint64_t index, uint64_t size, std::vector<Bytes32>& path) const;

  // levels_[h][i] is the root of the complete subtree over leaves [i * 2^h, (i + 1) * 2^h).
  std::vector<std::vector<Bytes32>> levels_;
};

}  // namespace v3db::auditing
