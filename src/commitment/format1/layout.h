// How a snapshot is packed into words and hashed. The operator's commitment and the proof's
// constraints both follow this file. With H the sponge of hash/sponge.h:
//
//   root_mk      = H(salt, list_hash[0], ..., list_hash[n_list - 1])
//   list_hash[i] = H_i(list_root[i], centroid i)
//   list_root    = H(items_root, the flag and codes of each slot)
//   items_root   = the root of a binary tree over H(item) for each filled slot, and zeros
//   root_cb      = H(salt, column_hash[0], ..., column_hash[D - 1])
//   column_hash[j] = H_j(coordinate j of each of its block's K codewords)
//
// A proof hashes every centroid anyway, so the two roots are flat sponges: half the permutations
// of a tree. Codebooks go by coordinate because the proof sums over codewords.
#pragma once

#include <algorithm>
#include <bit>

#include "base/rounding.h"
#include "hash/word.h"
#include "v3db/manifest.h"

namespace v3db::commitment {

enum Domain : uint8_t {
  kRootMk = 1,
  kListHash = 2,
  kListRoot = 3,
  kItemNode = 4,
  kItemLeaf = 5,
  kRootCb = 6,
  kColumnHash = 7,
};

// A coordinate x is packed as the 16 bits of x + kCoordinateBias, three to an element, lowest
// first. The last word of a vector is filled with coordinates that are zero.
inline constexpr uint64_t kCoordinateBias = 1 << 15;
inline constexpr size_t kCoordinatesInElement = 3;
inline constexpr size_t kCoordinatesInWord = kCoordinatesInElement * hash::kWordSize;

struct Layout {
  explicit Layout(const Shape& shape)
      : centroid_words(ceil_div(shape.padded_dimension(), kCoordinatesInWord)),
        column_words(ceil_div(shape.pq_k, kCoordinatesInWord)),
        digit_bits(std::max<uint32_t>(1, std::bit_width(shape.pq_k - 1))),
        digits_in_element(63 / digit_bits),
        slot_elements(shape.pq_m + 1 <= 2 * digits_in_element
                          ? 2
                          : 4 * ceil_div(shape.pq_m + 1, 4 * digits_in_element)),
        slots(slot_elements == 2 ? shape.capacity + shape.capacity % 2 : shape.capacity),
        list_words(slots * slot_elements / 4),
        depth(std::bit_width(shape.capacity - 1)) {}

  uint32_t centroid_words;
  uint32_t column_words;
  // A slot is the digits (flag, code 0, ..., code M - 1), lowest first. An element holds at most
  // 63 bits of them, so packing cannot wrap.
  uint32_t digit_bits;
  uint32_t digits_in_element;
  uint32_t slot_elements;  // half a word, or whole words
  uint32_t slots;          // the capacity, and one more slot of zeros to end on a whole word
  uint32_t list_words;
  uint32_t depth;  // of the tree of items
};

// An item's digest as eight 32-bit elements, which is injective.
inline std::array<hash::Word, 2> item_words(const Bytes32& item) {
  std::array<hash::Word, 2> words;
  ByteReader in(item);
  for (hash::Word& word : words) {
    for (Fp& element : word) element = Fp(in.u32());
  }
  return words;
}

}  // namespace v3db::commitment
