// Estimates of many slots' distances at once. A table is rounded down to bytes, so that one shuffle
// looks up a code of each of 64 slots. The error is bounded, so the estimates can rule slots out.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/aligned.h"
#include "v3db/shape.h"

namespace v3db::index {

// Slots are scanned this many at a time.
inline constexpr size_t kBundleSlots = 64;
// The entries that one shuffle reaches.
inline constexpr size_t kShuffleEntries = 16;

// A list as the scan reads it. A slot's distance is the list's, plus its term, plus its entries.
struct PackedList {
  // `entries` is [pq_m][table_stride], and its sums give the terms. Without it they are zero.
  PackedList(const Shape& shape, std::span<const uint8_t> slots, const double* entries,
             size_t table_stride);

  // The sum of the entries that the slot's code names, and its term.
  double exact(const double* entries, size_t table_stride, size_t slot) const;

  size_t fill;
  size_t blocks;
  bool nibbles;  // whether pq_k is at most 16, so that a byte holds the codes of two blocks
  size_t rows;   // bytes of code in a slot
  // [bundle][rows][kBundleSlots]. In a row, byte j of each 32-bit lane i is slot 16 j + i.
  Aligned<uint8_t> codes;
  std::vector<double> terms;
  Aligned<float> rounded_terms;  // infinite for the slots that fill the last bundle
  double largest_term = 0;       // in magnitude
};

// Each entry is floor((entry - the least of its block) * scale), give or take a rounding of 2^-40.
struct ByteTable {
  ByteTable(const double* entries, size_t blocks, size_t stride);

  size_t stride;
  double scale = 0;
  double offset = 0;  // the sum of each block's least
  // [blocks, rounded up to even][stride]. Within each 128, a run of kShuffleEntries is stored as
  // its exclusive or with the run before it.
  Aligned<uint8_t> bytes;
  // The next 8 bits of each entry, where one shuffle reaches a whole block. Otherwise null.
  Aligned<uint8_t> fractions;
  double error = 0;  // what all the rounding down can take from a slot's sum
};

// The slots that may still be among the nearest: an estimate and a position for each.
struct Estimates {
  float* values;
  uint32_t* positions;
  size_t size;
};

// Appends each slot whose estimate, base + term * scale + the sum of its entries, is at most
// `limit`. Its position is `position` plus the slot. Needs room for a bundle more than the list's
// slots.
void scan_list(const PackedList& list, const ByteTable& table, float base, float limit,
               uint32_t position, Estimates& out);

// A value that at least `count` of the estimates do not exceed, and not many more. Here and below,
// there must be room for a bundle past the last.
float cut_off(const Estimates& estimates, size_t count);

void keep_up_to(float limit, Estimates& estimates);

}  // namespace v3db::index
