// Passes over the source rows, and those rows as the points that training and encoding work on.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "index/aligned.h"
#include "index/rows.h"
#include "v3db/progress.h"
#include "v3db/shape.h"

namespace v3db::index {

// Rows that one thread takes at a time.
inline constexpr size_t kPieceRows = 192;

inline size_t piece_count(uint64_t rows) { return (rows + kPieceRows - 1) / kPieceRows; }

// parallel_ranges over rows, pausing now and then to tell `pause` how many are done, on the calling
// thread. `grain` must divide 16 * kPieceRows.
void parallel_rows(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body,
                   const std::function<void(size_t done)>& pause);

// Calls body(first, values) for each piece of the rows, in parallel. The body may change `values`.
void for_each_piece(const Rows& rows, std::string_view stage, const Progress& progress,
                    const std::function<void(uint64_t first, std::span<float> values)>& body);

double length_of(const float* values, size_t size);

// The coordinate of the largest magnitude, after normalising under cosine, and the first row that
// has it.
struct Extent {
  float magnitude = 0;
  uint64_t row = 0;
};

// Throws, naming the first such row, on a value that is not finite or a zero vector under cosine.
Extent check_rows(const Rows& rows, Metric metric, const Progress& progress);

// A view of checked rows: normalised under cosine, times 2^exponent, and padded with zeros to
// `dimension`. `rows` must outlive it.
Rows scaled_points(const Rows& rows, Metric metric, int32_t exponent, uint32_t dimension);

// The digits that encode_vector gives, several times sooner.
void committed_digits(std::span<const float> vector, Metric metric, int32_t scale_log2,
                      const Grid& grid, std::span<int16_t> digits);

// The same view of the rows as an index places and encodes them: as their committed vectors, in
// encoded units, if it has any.
Rows placed_points(const Rows& rows, Metric metric, int32_t scale_log2, const Grids& grids,
                   uint32_t dimension);

// The same view of the rows as queries, which are rounded to whole numbers.
Rows query_points(const Rows& rows, Metric metric, int32_t scale_log2, uint32_t dimension);

// `size` different row numbers below `count`, in random order.
std::vector<uint32_t> sample_rows(uint64_t count, size_t size, uint64_t seed);

// Copies the chosen rows, in the order given. They are read in the order of the source.
Aligned<float> gather_rows(const Rows& rows, std::span<const uint32_t> chosen);

}  // namespace v3db::index
