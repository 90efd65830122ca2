#include "hash/merkle.h"

#include <algorithm>

namespace v3db::hash {

Sha256Digest hash_leaf(std::span<const Fp> row) {
  std::vector<uint8_t> bytes(8 * (1 + row.size()));
  store_be64(row.size(), bytes.data());
  for (size_t i = 0; i < row.size(); ++i) store_be64(row[i].value(), &bytes[8 * (1 + i)]);
  return sha256(bytes);
}

Sha256Digest hash_node(const Sha256Digest& left, const Sha256Digest& right) {
  uint8_t tag[8];
  store_be64(kNodeTag, tag);
  return sha256({tag, left, right});
}

std::vector<size_t> distinct_modulo(std::span<const size_t> indices, size_t size) {
  std::vector<size_t> out(indices.begin(), indices.end());
  for (size_t& index : out) index %= size;
  std::sort(out.begin(), out.end());
  out.erase(std::unique(out.begin(), out.end()), out.end());
  return out;
}

Sha256Digest implied_root(size_t leaf_count, std::vector<size_t> indices,
                          std::vector<Sha256Digest> leaves, ByteReader& proof) {
  std::vector<Sha256Digest> level = std::move(leaves);
  size_t size = leaf_count;
  const auto child = [&](size_t index) {
    if (index == size) return Sha256Digest{};
    const auto found = std::lower_bound(indices.begin(), indices.end(), index);
    const bool known = found != indices.end() && *found == index;
    return known ? level[found - indices.begin()] : proof.bytes32();
  };
  for (; size > 1; size = (size + 1) / 2) {
    const size_t half = (size + 1) / 2;
    std::vector<size_t> parents = distinct_modulo(indices, half);
    std::vector<Sha256Digest> above;
    above.reserve(parents.size());
    for (const size_t parent : parents) {
      const Sha256Digest left = child(parent);
      above.push_back(hash_node(left, child(parent + half)));
    }
    indices = std::move(parents);
    level = std::move(above);
  }
  return level.empty() ? Sha256Digest{} : level.front();
}

}  // namespace v3db::hash
