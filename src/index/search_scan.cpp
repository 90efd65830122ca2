#include "index/search_scan.h"

#include <algorithm>
#include <cmath>

#include "base/rounding.h"

namespace v3db::index {
namespace {

size_t first_byte_of(size_t slot, size_t rows) {
  return slot / kBundleSlots * rows * kBundleSlots + slot % 16 * 4 + slot % kBundleSlots / 16;
}

}  // namespace

PackedList::PackedList(const Shape& shape, std::span<const uint8_t> slots, const double* entries,
                       size_t table_stride)
    : fill(slots.size() / shape.pq_m),
      blocks(shape.pq_m),
      nibbles(shape.pq_k <= kShuffleEntries),
      rows(nibbles ? ceil_div(blocks, 2) : blocks),
      terms(fill) {
  const size_t padded = round_up(fill, kBundleSlots);
  codes = allocate_aligned<uint8_t>(padded * rows);
  rounded_terms = allocate_aligned<float>(padded);
  std::fill_n(codes.get(), padded * rows, 0);
  std::fill_n(rounded_terms.get(), padded, INFINITY);
  for (size_t slot = 0; slot < fill; ++slot) {
    const uint8_t* code = &slots[slot * blocks];
    uint8_t* to = &codes[first_byte_of(slot, rows)];
    const size_t shift = nibbles ? 1 : 0;
    for (size_t m = 0; m < blocks; ++m)
      to[(m >> shift) * kBundleSlots] |= code[m] << 4 * (m & shift);
    if (entries != nullptr) terms[slot] = exact(entries, table_stride, slot);
    rounded_terms[slot] = static_cast<float>(terms[slot]);
    largest_term = std::max(largest_term, std::abs(terms[slot]));
  }
}

double PackedList::exact(const double* entries, size_t table_stride, size_t slot) const {
  const uint8_t* code = &codes[first_byte_of(slot, rows)];
  // Two sums, since each addition waits for the one before it.
  double even = terms[slot], odd = 0;
  const size_t step = nibbles ? kBundleSlots : 2 * kBundleSlots;
  for (size_t m = 0; m + 2 <= blocks; m += 2, code += step, entries += 2 * table_stride) {
    even += entries[nibbles ? *code & 15 : *code];
    odd += entries[table_stride + (nibbles ? *code >> 4 : code[kBundleSlots])];
  }
  return even + odd + (blocks % 2 != 0 ? entries[*code] : 0);
}

}  // namespace v3db::index
