#include "index/points.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/nearest_rounding.h"
#include "base/parallel.h"
#include "index/kernels.h"
#include "index/seeded.h"
#include "spec/encoding.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

constexpr size_t kPiecesBetweenPauses = 128;

[[noreturn]] void refuse_row(const Rows& rows, uint64_t row) {
  std::vector<float> values(rows.dimension);
  rows.read(row, values);
  for (size_t t = 0; t < values.size(); ++t) {
    if (std::isfinite(values[t])) continue;
    throw Error(
        ErrorKind::kBadInput,
        fmt::format("row {}, column {} is {}; correct or remove that vector", row, t, values[t]));
  }
  throw Error(ErrorKind::kBadInput,
              Message::of("row {} is a zero vector, which has no direction under cosine; remove "
                          "it, or use {}",
                          row, Option("metric", "l2")));
}

// The rows padded with zeros to `dimension`, each then changed in place by convert(row).
template <class Convert>
Rows converted_rows(const Rows& rows, uint32_t dimension, Convert convert) {
  const auto read = [&rows, convert, dimension](uint64_t first, std::span<float> out) {
    const size_t given = rows.dimension;
    const size_t count = out.size() / dimension;
    rows.read(first, out.first(count * given));
    // From the last row back, so that padding never covers a row that has yet to move.
    for (size_t i = count; i-- > 0;) {
      float* point = &out[i * dimension];
      if (given != dimension) {
        if (i > 0) std::copy_backward(&out[i * given], &out[i * given] + given, point + given);
        std::fill(point + given, point + dimension, 0.0F);
      }
      convert(std::span(point, given));
    }
  };
  return {rows.count, dimension, read};
}

}  // namespace

// Squares of floats neither overflow nor vanish in a double.
double length_of(const float* values, size_t size) {
  return std::sqrt(float_product(values, values, size));
}

void parallel_rows(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body,
                   const std::function<void(size_t)>& pause) {
  const size_t wave = kPiecesBetweenPauses * kPieceRows * thread_count();
  for (size_t start = 0; start < count; start += wave) {
    const size_t size = std::min(wave, count - start);
    parallel_ranges(size, grain,
                    [&](size_t begin, size_t end) { body(start + begin, start + end); });
    pause(start + size);
  }
}

void for_each_piece(const Rows& rows, std::string_view stage, const Progress& progress,
                    const std::function<void(uint64_t, std::span<float>)>& body) {
  // A task takes several pieces, to use one buffer for them all.
  const auto task = [&](size_t begin, size_t end) {
    const auto buffer = allocate_aligned<float>(kPieceRows * rows.dimension);
    for (size_t first = begin; first < end; first += kPieceRows) {
      const std::span values(buffer.get(), std::min(kPieceRows, end - first) * rows.dimension);
      rows.read(first, values);
      body(first, values);
    }
  };
  parallel_rows(rows.count, 4 * kPieceRows, task,
                [&](size_t done) { report(progress, stage, done, rows.count); });
}

Extent check_rows(const Rows& rows, Metric metric, const Progress& progress) {
  const bool normalises = traits_of(metric).normalises;
  const auto is_bad = [normalises](float magnitude) {
    return !std::isfinite(magnitude) || (normalises && magnitude == 0);
  };
  // For each piece, its first bad row or else its extent.
  std::vector<Extent> pieces(piece_count(rows.count));
  for_each_piece(rows, "checking vectors", progress, [&](uint64_t first, std::span<float> values) {
    Extent extent{0, first};
    for (size_t i = 0; i < values.size() / rows.dimension; ++i) {
      const std::span row = values.subspan(i * rows.dimension, rows.dimension);
      float magnitude = largest_magnitude(row);
      if (normalises && !is_bad(magnitude)) {
        magnitude = static_cast<float>(magnitude / length_of(row.data(), row.size()));
      }
      if (is_bad(magnitude) || magnitude > extent.magnitude) extent = {magnitude, first + i};
      if (is_bad(magnitude)) break;
    }
    pieces[first / kPieceRows] = extent;
  });
  Extent whole;
  for (const Extent& piece : pieces) {
    if (is_bad(piece.magnitude)) refuse_row(rows, piece.row);
    if (piece.magnitude > whole.magnitude) whole = piece;
  }
  return whole;
}

Rows scaled_points(const Rows& rows, Metric metric, int32_t exponent, uint32_t dimension) {
  const double scale = std::ldexp(1.0, exponent);
  const bool normalises = traits_of(metric).normalises;
  return converted_rows(rows, dimension, [scale, normalises](std::span<float> point) {
    const double factor = normalises ? scale / length_of(point.data(), point.size()) : scale;
    for (float& value : point) value = static_cast<float>(value * factor);
  });
}

void committed_digits(std::span<const float> vector, Metric metric, int32_t scale_log2,
                      const Grid& grid, std::span<int16_t> digits) {
  const NearestRounding rounding;
  const bool normalises = traits_of(metric).normalises;
  const double length = normalises ? length_of(vector.data(), vector.size()) : 1;
  // Each way of normalising is off by under 2^-41, and a digit is at most 2^15. So only a product
  // that is very near a tie can round otherwise.
  const double most_change = normalises ? 0.5 - 0x1p-20 : 0.5;
  if (length == 0 ||
      !round_products(vector.data(), std::ldexp(1.0, scale_log2 - grid.step_log2) / length,
                      vector.size(), grid.greatest_digit(), most_change, digits.data())) {
    encode_vector(vector, metric, scale_log2, grid, digits);
  }
}

Rows placed_points(const Rows& rows, Metric metric, int32_t scale_log2, const Grids& grids,
                   uint32_t dimension) {
  if (!grids.has_vectors()) return scaled_points(rows, metric, scale_log2, dimension);
  return converted_rows(rows, dimension, [=, grid = grids.vector](std::span<float> point) {
    int16_t digits[kMaxDimension];
    committed_digits(point, metric, scale_log2, grid, std::span(digits, point.size()));
    const auto step = static_cast<float>(1 << grid.step_log2);
    for (size_t t = 0; t < point.size(); ++t) point[t] = digits[t] * step;
  });
}

Rows query_points(const Rows& rows, Metric metric, int32_t scale_log2, uint32_t dimension) {
  const Rows scaled = scaled_points(rows, metric, scale_log2, dimension);
  return {rows.count, dimension, [scaled](uint64_t first, std::span<float> out) {
            scaled.read(first, out);
            for (float& value : out) value = std::rint(value);
          }};
}

std::vector<uint32_t> sample_rows(uint64_t count, size_t size, uint64_t seed) {
  Seeded random(seed);
  std::vector<uint32_t> order(count);
  std::iota(order.begin(), order.end(), 0U);
  for (size_t i = 0; i < size; ++i) std::swap(order[i], order[i + random.below(count - i)]);
  return {order.begin(), order.begin() + size};
}

Aligned<float> gather_rows(const Rows& rows, std::span<const uint32_t> chosen) {
  std::vector<uint64_t> reads(chosen.size());  // the row, above its place in the output
  for (size_t i = 0; i < chosen.size(); ++i) reads[i] = uint64_t{chosen[i]} << 32 | i;
  std::sort(reads.begin(), reads.end());
  auto out = allocate_aligned<float>(chosen.size() * rows.dimension);
  parallel_ranges(reads.size(), kPieceRows, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      rows.read(reads[i] >> 32, {&out[(reads[i] & UINT32_MAX) * rows.dimension], rows.dimension});
    }
  });
  return out;
}

}  // namespace v3db::index
