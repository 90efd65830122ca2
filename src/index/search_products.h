// Exact inner products with stored int16 coordinates, on the instructions that multiply pairs of
// 16-bit numbers. Results are integers below 2^48, which doubles hold and add exactly.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/rounding.h"
#include "index/aligned.h"

namespace v3db::index {

inline constexpr size_t kPanelRows = 16;
// A vector of int16 has at most this many lanes.
inline constexpr size_t kMostShorts = 32;

// Coordinates within kMaxQueryCoordinate, each as low + high * 2^kLimbBits. A limb is at most 2^10
// in magnitude, so a pair of products is at most 2^26, and kStepsInInt32 of those fit an int32.
struct SplitQuery {
  static constexpr int kLimbBits = 10;
  static constexpr size_t kStepsInInt32 = 31;

  // Each group of coordinates is padded with zeros to an even length, and the whole to kMostShorts.
  SplitQuery(std::span<const int32_t> coordinates, size_t groups);

  std::vector<int16_t> low, high;
};

// The centroids as one group of rows, or the codewords as a group for each block. A group is
// padded to whole panels with copies of its last row.
struct PackedRows {
  // `rows` is [groups][count][dimension].
  PackedRows(std::span<const int16_t> rows, size_t groups, size_t dimension);

  size_t size() const { return groups * stride; }

  size_t groups;
  size_t stride;              // rows in a group, with the padding
  size_t pairs;               // of coordinates in a row
  Aligned<int16_t> panels;    // [groups][stride / kPanelRows][pairs][kPanelRows][2]
  std::vector<double> norms;  // squared, [groups][stride]
};

// out[q][g][r] = factor * <group g of query q, row r of group g>, plus the row's norm if asked.
void row_products(const PackedRows& rows, std::span<const SplitQuery> queries, double factor,
                  bool add_norms, double* out);

struct DigitSums {
  int64_t product = 0;  // with the query
  int64_t norm = 0;     // squared
  int16_t least = 0;    // or 0, if that is less
  int16_t greatest = 0;
};

// The query is one group, at least as long as the digits. As many digits at `later` are prefetched
// meanwhile.
DigitSums digit_sums(const SplitQuery& query, std::span<const int16_t> digits,
                     const int16_t* later);

}  // namespace v3db::index
