#include "index/encoder.h"

#include <array>
#include <numeric>

#include "index/nearest.h"
#include "index/points.h"

namespace v3db::index {

Encoded encode_points(const QuantizerView& quantizer, const Rows& points,
                      std::span<const uint32_t> lists, const Progress& progress) {
  const Shape& shape = quantizer.shape;
  const size_t dimension = shape.padded_dimension();
  const size_t block = shape.block_dimension();
  const size_t book_size = shape.pq_k * block;
  const std::vector<float> codewords = to_floats(quantizer.codebooks);
  std::vector<Nearest> books;
  books.reserve(shape.pq_m);
  for (size_t m = 0; m < shape.pq_m; ++m) {
    books.emplace_back(std::span(codewords).subspan(m * book_size, book_size), block);
  }

  Encoded encoded{std::vector<uint8_t>(points.count * shape.pq_m)};
  std::vector<double> errors(piece_count(points.count));
  for_each_piece(points, "encoding", progress, [&](uint64_t first, std::span<float> residuals) {
    const size_t count = residuals.size() / dimension;
    for (size_t i = 0; i < count; ++i) {
      const int16_t* centroid = &quantizer.centroids[lists[first + i] * dimension];
      float* residual = &residuals[i * dimension];
      for (size_t t = 0; t < dimension; ++t) residual[t] -= centroid[t];
    }
    std::array<uint32_t, kPieceRows> labels{};
    for (size_t m = 0; m < shape.pq_m; ++m) {
      books[m].find(&residuals[m * block], dimension, std::span(labels).first(count));
      for (size_t i = 0; i < count; ++i) {
        encoded.codes[(first + i) * shape.pq_m + m] = static_cast<uint8_t>(labels[i]);
        const float* codeword = &codewords[m * book_size + labels[i] * block];
        for (size_t t = 0; t < block; ++t) residuals[i * dimension + m * block + t] -= codeword[t];
      }
    }
    errors[first / kPieceRows] =
        float_product(residuals.data(), residuals.data(), residuals.size());
  });
  if (points.count > 0) {
    encoded.error =
        std::accumulate(errors.begin(), errors.end(), 0.0) / static_cast<double>(points.count);
  }
  return encoded;
}

std::vector<List> fill_lists(const Shape& shape, std::span<const uint32_t> lists,
                             std::span<const uint8_t> codes) {
  std::vector<size_t> fills(shape.n_list);
  for (const uint32_t list : lists) ++fills[list];
  std::vector<List> filled(shape.n_list);
  for (size_t list = 0; list < filled.size(); ++list) {
    filled[list].rows.reserve(fills[list]);
    filled[list].codes.reserve(fills[list] * shape.pq_m);
  }
  for (size_t row = 0; row < lists.size(); ++row) {
    List& list = filled[lists[row]];
    const auto code = codes.subspan(row * shape.pq_m, shape.pq_m);
    list.rows.push_back(static_cast<uint32_t>(row));
    list.codes.insert(list.codes.end(), code.begin(), code.end());
  }
  return filled;
}

}  // namespace v3db::index
