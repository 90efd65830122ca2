// Four field elements: a Poseidon digest, and the unit in which the sponge takes its input.
#pragma once

#include <array>

#include "base/bytes.h"
#include "field/goldilocks.h"

namespace v3db::hash {

inline constexpr size_t kWordSize = 4;
using Word = std::array<Fp, kWordSize>;

inline std::array<uint8_t, 32> to_bytes(const Word& word) {
  std::array<uint8_t, 32> bytes;
  for (size_t i = 0; i < kWordSize; ++i) store_be64(word[i].value(), &bytes[8 * i]);
  return bytes;
}

// Reduces; a caller that needs a unique encoding checks that the bytes are canonical.
inline Word to_word(const std::array<uint8_t, 32>& bytes) {
  Word word;
  for (size_t i = 0; i < kWordSize; ++i) word[i] = Fp(load_be64(&bytes[8 * i]));
  return word;
}

inline bool is_canonical(const std::array<uint8_t, 32>& bytes) {
  return to_bytes(to_word(bytes)) == bytes;
}

inline std::vector<Word> to_words(std::span<const std::array<uint8_t, 32>> digests) {
  std::vector<Word> words(digests.size());
  for (size_t i = 0; i < words.size(); ++i) words[i] = to_word(digests[i]);
  return words;
}

// A sponge starts with (sponge_tag, index, 0, 0) as its capacity. The length is in the tag, so the
// zero word that fills an odd message's last block cannot be taken for input.
inline uint64_t sponge_tag(uint8_t domain, uint64_t words) { return words << 8 | domain; }
inline uint64_t sponge_blocks(uint64_t words) { return (words + 1) / 2; }

}  // namespace v3db::hash
