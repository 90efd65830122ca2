// SHA-256 of many rows of equal length, one in each vector lane.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace v3db::hash {

// Digests as four columns of big-endian words.
using DigestColumns = std::array<uint64_t*, 4>;

// out[.][r] = SHA-256 of prefix, columns[0][r], columns[1][r], ..., each as 8 big-endian bytes,
// for r from `begin` to `end`.
void sha256_rows(uint64_t prefix, std::span<const uint64_t* const> columns, size_t begin,
                 size_t end, const DigestColumns& out);

// Word `word` of a row of `words` words after padding, where it is the prefix or the padding.
constexpr uint64_t sha256_filler(uint64_t prefix, size_t words, size_t word) {
  if (word == 0) return prefix;
  if (word == words) return uint64_t{1} << 63;
  return word % 8 == 7 ? 64 * words : 0;
}

}  // namespace v3db::hash
