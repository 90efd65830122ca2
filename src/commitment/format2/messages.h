// The packed inputs of the sponges in commitment/format2/layout.h. Committing and proving hash the
// same messages. Each function adds to words that start as zeros.
#pragma once

#include <span>

#include "commitment/format2/layout.h"

namespace v3db::commitment::format2 {

inline Fp& element_of(hash::Word* words, uint64_t index) {
  return words[index / hash::kWordSize][index % hash::kWordSize];
}

// Packs digit(0), ..., digit(count - 1), which may be negative, into every `stride`th element.
template <class Digit>
void pack(const Packing& packing, uint64_t count, const Digit& digit, hash::Word* words,
          uint64_t first = 0, uint64_t stride = 1) {
  for (uint64_t begin = 0; begin < count; begin += packing.digits, first += stride) {
    // Each place is at most 2^62, so the sum is exact even for digits that are out of range.
    __int128_t sum = 0;
    uint64_t place = 1;
    for (uint64_t i = begin; i < std::min(count, begin + packing.digits); ++i) {
      sum += __int128_t{static_cast<int64_t>(place)} * int64_t{digit(i)};
      place *= packing.radix;
    }
    // Read as unsigned, a negative sum is 2^128 too large, which is -2^32.
    element_of(words, first) = Fp::reduce(sum >> 64, sum) + Fp(uint64_t{sum < 0} << 32);
  }
}

// flag(slot) and code(slot, m) are asked for the first `slots` slots.
template <class Flag, class Code>
void pack_codes(const Layout& layout, uint64_t pq_m, uint64_t slots, const Flag& flag,
                const Code& code, hash::Word* words) {
  pack(Packing(2), slots, flag, words);
  for (uint64_t m = 0; m < pq_m; ++m) {
    const auto of_block = [&](uint64_t slot) { return code(slot, m); };
    pack(layout.code, slots, of_block, words, layout.flag_elements + m, pq_m);
  }
}

// Where coordinate j of "codewords k" is, in codebooks of [pq_m][pq_k][d].
inline uint64_t codeword_index(const Shape& shape, uint64_t k, uint64_t j) {
  const uint64_t d = shape.block_dimension();
  return (j / d * shape.pq_k + k) * d + j % d;
}

}  // namespace v3db::commitment::format2
