// SHA-256 Merkle trees over rows of field elements: the hashing rules, and the verifier's side.
//
// A leaf is the hash of its width and then its elements. A node is the hash of kNodeTag and then
// its children. All are 8 bytes big-endian, and no width equals kNodeTag. In a level of 2n hashes,
// parent i joins i and i + n, so that a level is two arrays that vector lanes read in step. A
// level of an odd size, other than the root, first gains a hash of zeros, which no proof holds.
#pragma once

#include <span>
#include <vector>

#include "field/goldilocks.h"
#include "hash/sha256.h"

namespace v3db::hash {

inline constexpr uint64_t kNodeTag = uint64_t{1} << 63;

Sha256Digest hash_leaf(std::span<const Fp> row);
Sha256Digest hash_node(const Sha256Digest& left, const Sha256Digest& right);

// The indices modulo `size`, in rising order, each once.
std::vector<size_t> distinct_modulo(std::span<const size_t> indices, size_t size);

// The root that the leaves at `indices` (rising and distinct) imply in a tree of `leaf_count`.
// Siblings that the leaves do not give are read from `proof`: level by level from the bottom, in
// the order of their parents. The caller checks proof.ok().
Sha256Digest implied_root(size_t leaf_count, std::vector<size_t> indices,
                          std::vector<Sha256Digest> leaves, ByteReader& proof);

}  // namespace v3db::hash
