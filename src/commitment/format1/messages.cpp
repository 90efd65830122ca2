#include "commitment/format1/messages.h"

namespace v3db::commitment {
namespace {

using hash::Word;

// Packs values[0], values[stride], ..., `count` of them.
void pack_coordinates(const int16_t* values, size_t stride, size_t count, Word* words) {
  const size_t elements = hash::kWordSize * ceil_div(count, kCoordinatesInWord);
  for (size_t element = 0; element < elements; ++element) {
    uint64_t packed = 0;
    for (size_t i = 0; i < kCoordinatesInElement; ++i) {
      const size_t at = kCoordinatesInElement * element + i;
      packed |= ((at < count ? values[at * stride] : 0) + kCoordinateBias) << (16 * i);
    }
    words[element / 4][element % 4] = Fp(packed);
  }
}

void pack_slots(const Layout& layout, size_t pq_m, std::span<const uint8_t> codes, Word* words) {
  for (size_t slot = 0; slot < codes.size() / pq_m; ++slot) {
    size_t element = slot * layout.slot_elements;
    for (size_t first = 0; first <= pq_m; first += layout.digits_in_element, ++element) {
      uint64_t packed = 0;
      for (size_t digit = std::min<size_t>(first + layout.digits_in_element, pq_m + 1);
           digit-- > first;) {
        packed = (packed << layout.digit_bits) + (digit == 0 ? 1 : codes[slot * pq_m + digit - 1]);
      }
      words[element / 4][element % 4] = Fp(packed);
    }
  }
}

}  // namespace

hash::Messages list_roots(const Shape& shape, std::span<const Word> items_roots,
                          std::span<const std::span<const uint8_t>> codes) {
  const Layout layout(shape);
  return {kListRoot, codes.size(), 1 + size_t{layout.list_words}, false,
          [=](size_t list, Word* words) {
            words[0] = items_roots[list];
            pack_slots(layout, shape.pq_m, codes[list], words + 1);
          }};
}

hash::Messages list_hashes(const index::QuantizerView& quantizer,
                           std::span<const Word> list_roots) {
  const size_t dimension = quantizer.shape.padded_dimension();
  return {kListHash, quantizer.shape.n_list, 1 + size_t{Layout(quantizer.shape).centroid_words},
          true, [=](size_t list, Word* words) {
            words[0] = list_roots[list];
            pack_coordinates(&quantizer.centroids[list * dimension], 1, dimension, words + 1);
          }};
}

hash::Messages column_hashes(const index::QuantizerView& quantizer) {
  const size_t block = quantizer.shape.block_dimension(), pq_k = quantizer.shape.pq_k;
  return {kColumnHash, quantizer.shape.padded_dimension(), Layout(quantizer.shape).column_words,
          true, [=](size_t column, Word* words) {
            const size_t first = column / block * pq_k * block + column % block;
            pack_coordinates(&quantizer.codebooks[first], block, pq_k, words);
          }};
}

hash::Messages salted_root(Domain domain, const Word& salt, std::span<const Word> hashes) {
  return {domain, 1, 1 + hashes.size(), false, [=](size_t /*message*/, Word* words) {
            words[0] = salt;
            std::copy(hashes.begin(), hashes.end(), words + 1);
          }};
}

}  // namespace v3db::commitment
