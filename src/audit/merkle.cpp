#include "audit/merkle.h"

#include <bit>

#include "hash/sha256.h"

namespace v3db::auditing {
namespace {

constexpr uint8_t kLeafTag[] = {0};
constexpr uint8_t kNodeTag[] = {1};

struct Roots {
  Bytes32 whole;
  Bytes32 prefix;  // of the leaves up to the end of the node that the path starts from
};

// Climbs from node `index` of a level whose last node is `last`. A last node without a right
// sibling moves up unchanged.
std::optional<Roots> follow(const Bytes32& node, uint64_t index, uint64_t last,
                            std::span<const Bytes32> path) {
  Roots roots{node, node};
  for (; last > 0; index /= 2, last /= 2) {
    if ((index ^ 1) > last) continue;
    if (path.empty()) return std::nullopt;
    if (index % 2 == 1) {
      roots = {hash_children(path[0], roots.whole), hash_children(path[0], roots.prefix)};
    } else {
      roots.whole = hash_children(roots.whole, path[0]);
    }
    path = path.subspan(1);
  }
  if (!path.empty()) return std::nullopt;
  return roots;
}

// A consistency proof is the path of the largest complete subtree that ends the prefix.
std::optional<Roots> follow_prefix(const Bytes32& subtree, uint64_t from_size, uint64_t to_size,
                                   std::span<const Bytes32> path) {
  const int level = std::countr_zero(from_size);
  return follow(subtree, (from_size - 1) >> level, (to_size - 1) >> level, path);
}

}  // namespace

Bytes32 empty_root() { return hash::sha256(ByteSpan()); }
Bytes32 hash_leaf(ByteSpan bytes) { return hash::sha256({kLeafTag, bytes}); }
Bytes32 hash_entry(const LogEntry& entry) { return hash_leaf(as_bytes(to_string(entry))); }
Bytes32 hash_children(const Bytes32& left, const Bytes32& right) {
  return hash::sha256({kNodeTag, left, right});
}

std::optional<Bytes32> root_from_inclusion(const Bytes32& leaf_hash, uint64_t index, uint64_t size,
                                           std::span<const Bytes32> path) {
  if (index >= size) return std::nullopt;
  const auto roots = follow(leaf_hash, index, size - 1, path);
  if (!roots) return std::nullopt;
  return roots->whole;
}

bool is_consistent(const ConsistencyProof& proof, const Bytes32& to_root) {
  std::span<const Bytes32> path = proof.hashes;
  if (proof.from_size > proof.to_size) return false;
  if (proof.from_size == proof.to_size) return path.empty() && proof.from_root == to_root;
  if (proof.from_size == 0) return path.empty() && proof.from_root == empty_root();

  // RFC 6962 leaves that subtree's hash out where it is the whole prefix.
  Bytes32 subtree = proof.from_root;
  if (!std::has_single_bit(proof.from_size)) {
    if (path.empty()) return false;
    subtree = path[0];
    path = path.subspan(1);
  }
  const auto roots = follow_prefix(subtree, proof.from_size, proof.to_size, path);
  return roots && roots->prefix == proof.from_root && roots->whole == to_root;
}

std::optional<ConsistencyProof> consistency_from_inclusion(const InclusionProof& inclusion,
                                                           uint64_t from_size, uint64_t size) {
  const uint64_t index = inclusion.entry.version - 1;
  if (from_size == 0 || from_size >= size || (from_size != index && from_size != index + 1)) {
    return std::nullopt;
  }
  // The leaf's ancestor on the level of the prefix's last subtree is that subtree or its sibling.
  Bytes32 ancestor = hash_entry(inclusion.entry);
  auto next = inclusion.hashes.begin();
  for (int level = 0; level < std::countr_zero(from_size); ++level) {
    if (from_size > index) {
      ancestor = hash_children(*next++, ancestor);
    } else if (index >> level < (size - 1) >> level) {
      ancestor = hash_children(ancestor, *next++);
    }
  }
  std::vector<Bytes32> hashes;
  if (from_size == index) hashes.push_back(*next++);
  hashes.push_back(ancestor);
  hashes.insert(hashes.end(), next, inclusion.hashes.end());

  const auto roots = follow_prefix(hashes[0], from_size, size, std::span(hashes).subspan(1));
  if (!roots) return std::nullopt;
  if (std::has_single_bit(from_size)) hashes.erase(hashes.begin());
  return ConsistencyProof{from_size, size, roots->prefix, std::move(hashes)};
}

}  // namespace v3db::auditing
