// How a format 2 snapshot is packed and hashed. The operator's commitment and the proof's
// constraints both follow this file. With H the sponge of hash/sponge.h, each use in its own
// domain:
//
//   root_cb  = H(salt, training)
//   training = H(H(centroid 0), ..., H(centroid n - 1), H(codewords 0), ..., H(codewords K - 1))
//   root_mk  = H(salt, the root of a binary tree over the lists' leaves)
//   a list's leaf = H(items_root, H(H(flags and codes), H(attribute 0), H(attribute 1), ...))
//   items_root    = the root of a binary tree over H(item, H(vector)) for each slot
//
// Versions of one training share `training`, so one proof can hash it once for all of them. A list
// has one digest for each attribute, so a filter pays only for those that it tests.
#pragma once

#include <bit>

#include "base/rounding.h"
#include "hash/word.h"
#include "spec/attributes.h"
#include "v3db/manifest.h"

namespace v3db::commitment::format2 {

enum Domain : uint8_t {
  kRootCb = 16,
  kTraining = 17,
  kCentroid = 18,
  kCodewords = 19,
  kRootMk = 20,
  kListNode = 21,
  kListLeaf = 22,
  kContents = 23,
  kCodes = 24,
  kAttribute = 25,
  kItemNode = 26,
  kItemLeaf = 27,
  kVector = 28,
  kSeal = 29,
};

// What one permutation absorbs. A message of packed elements gets zeros up to a whole block.
inline constexpr uint64_t kBlockElements = 2 * hash::kWordSize;
inline constexpr uint64_t kFlagsInElement = 63;

// Digits in one base, as many to an element as stay within 63 bits, lowest first. So packing never
// wraps, and digits that are in range can be read back in only one way.
struct Packing {
  explicit Packing(uint64_t digit_values) : radix(digit_values) {
    for (uint64_t span = radix; digits < 63 && span <= (uint64_t{1} << 63) / radix; span *= radix) {
      ++digits;
    }
  }
  explicit Packing(const Grid& grid) : Packing(uint64_t{1} << grid.bits) {}

  uint64_t elements(uint64_t count) const { return ceil_div(count, digits); }
  uint64_t blocks(uint64_t count) const { return ceil_div(elements(count), kBlockElements); }

  uint64_t radix;
  uint64_t digits = 1;  // in an element
};

struct Layout {
  explicit Layout(const Manifest& manifest)
      : centroid(manifest.grids.centroid),
        codeword(manifest.grids.codeword),
        vector(manifest.grids.vector),
        code(manifest.shape.pq_k),
        centroid_blocks(centroid.blocks(manifest.shape.padded_dimension())),
        codeword_blocks(codeword.blocks(manifest.shape.padded_dimension())),
        vector_blocks(vector.blocks(manifest.shape.dimension)),
        flag_elements(ceil_div(manifest.shape.capacity, kFlagsInElement)),
        code_blocks(
            ceil_div(flag_elements + code.elements(manifest.shape.capacity) * manifest.shape.pq_m,
                     kBlockElements)),
        capacity(manifest.shape.capacity),
        item_depth(std::bit_width(manifest.shape.capacity - 1)),
        list_depth(std::bit_width(manifest.shape.n_list - 1)) {}

  uint64_t attribute_blocks(AttributeType type) const {
    return ceil_div(capacity * cell_count(type), kBlockElements);
  }

  // Coordinates are signed digits. "Codewords k" is codeword k of every block, joined.
  Packing centroid, codeword, vector;
  // After the flags, element y * pq_m + m holds code m of the slots from y * code.digits on.
  Packing code;
  uint64_t centroid_blocks, codeword_blocks, vector_blocks;
  uint64_t flag_elements, code_blocks;
  uint64_t capacity;
  uint32_t item_depth, list_depth;
};

}  // namespace v3db::commitment::format2
