// What a format 2 index promises to the commitment and to a placement proof.
#include "index/data.h"
#include "index/place.h"

namespace v3db::index::test {
namespace {

void expect_on_grid(std::span<const int16_t> values, const Grid& grid) {
  for (const int value : values) {
    const int digit = value >> grid.step_log2;
    ASSERT_EQ(digit * (1 << grid.step_log2), value);
    ASSERT_TRUE(digit >= grid.least_digit() && digit <= grid.greatest_digit());
  }
}

// In integers: each item has nearest codewords, and every list nearer than its own is full.
void expect_exactly_placed(const Index& index, const std::vector<List>& lists,
                           const Vectors& vectors, std::vector<uint32_t> fills) {
  const Shape& shape = index.shape;
  const size_t dimension = shape.padded_dimension(), block = shape.block_dimension();
  for (size_t list = 0; list < lists.size(); ++list) fills[list] += lists[list].rows.size();
  for (size_t list = 0; list < lists.size(); ++list) {
    for (size_t slot = 0; slot < lists[list].rows.size(); ++slot) {
      std::vector<int16_t> digits(shape.dimension);
      ASSERT_TRUE(encode_vector({vectors.row(lists[list].rows[slot]), shape.dimension},
                                index.metric, index.scale_log2, index.grids.vector, digits));
      std::vector<int32_t> point(dimension);
      for (size_t t = 0; t < digits.size(); ++t) {
        point[t] = digits[t] * (1 << index.grids.vector.step_log2);
      }
      const auto to_list = [&](size_t other) {
        return std::pair(squared(point.data(), &index.centroids[other * dimension], dimension),
                         other);
      };
      const auto own = to_list(list);
      for (size_t other = 0; other < lists.size(); ++other) {
        ASSERT_TRUE(fills[other] == shape.capacity || own <= to_list(other));
      }
      for (size_t t = 0; t < dimension; ++t) point[t] -= index.centroids[list * dimension + t];
      for (size_t m = 0; m < shape.pq_m; ++m) {
        const auto to_codeword = [&](size_t code) {
          return squared(&point[m * block], &index.codebooks[(m * shape.pq_k + code) * block],
                         block);
        };
        const double chosen = to_codeword(lists[list].codes[slot * shape.pq_m + m]);
        for (size_t code = 0; code < shape.pq_k; ++code) ASSERT_LE(chosen, to_codeword(code));
      }
    }
  }
}

std::vector<uint32_t> fills_of(const Index& index) {
  std::vector<uint32_t> fills;
  fills.reserve(index.lists.size());
  for (const List& list : index.lists) fills.push_back(list.rows.size());
  return fills;
}

PlacedRows place_in(const Index& index, const Vectors& more) {
  return place_rows(index.quantizer(), index.metric, index.scale_log2, index.grids, fills_of(index),
                    more.rows());
}

TEST(Format2, CoordinatesLieOnTheirGridsAndEveryItemIsPlacedExactly) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Vectors all = clustered(seed < 3 ? 8 : 440, 5 + seed, 7, seed);
    // Far from the others, binary32 cannot tell which centroid is nearest.
    for (size_t i = 0; seed % 2 == 1 && i < all.values.size(); i += 3) all.values[i] += 40;
    const size_t count = all.size() * 10 / 11;
    const Vectors first = all.slice(0, count), more = all.slice(count, all.size());
    BuildOptions options{.metric = kMetrics[seed % 3], .n_list = 1 + seed, .format = 2};
    if (seed % 4 == 3) options.pq_m = 3;
    const Index index = build_index(first.rows(), options);
    expect_well_formed(index, count);
    EXPECT_TRUE(validate(index.grids).ok());
    EXPECT_EQ(index.rerank == 0, options.pq_m.has_value());
    expect_on_grid(index.centroids, index.grids.centroid);
    expect_on_grid(index.codebooks, index.grids.codeword);
    expect_exactly_placed(index, index.lists, first, std::vector<uint32_t>(index.shape.n_list));
    const PlacedRows placed = place_in(index, more);
    ASSERT_EQ(placed.outcome, PlacedRows::Outcome::kPlaced);
    expect_exactly_placed(index, placed.lists, more, fills_of(index));
  }
}

TEST(Format2, TheVectorGridHasHeadroomAndAnEnd) {
  const Vectors vectors = clustered(300, 6, 4, 1);
  const Index index = build_index(vectors.rows(), {.metric = Metric::kDot, .format = 2});
  Vectors more = vectors.slice(0, 5);
  more.row(3)[2] = -3;
  EXPECT_EQ(place_in(index, more).outcome, PlacedRows::Outcome::kPlaced);
  more.row(3)[2] = -12;
  EXPECT_EQ(place_in(index, more).outcome, PlacedRows::Outcome::kOutOfRange);
  EXPECT_EQ(place_in(index, more).bad_row, 3);
}

TEST(Format2, GridsAreValidWithNoVectorsAndAtEveryMagnitude) {
  for (const Metric metric : kMetrics) {
    const Index empty = build_index(rows_of({}, 5), {.metric = metric, .format = 2});
    EXPECT_TRUE(empty.grids.has_vectors() && validate(empty.grids).ok());
    for (const float value : {0x1p-149F, 1.0F, 3e38F}) {
      const Vectors vectors{2, {value, 0, -value, value}};
      const Index index = build_index(vectors.rows(), {.metric = metric, .format = 2});
      EXPECT_TRUE(validate(index.grids).ok());
      expect_exactly_placed(index, index.lists, vectors, {0});
    }
  }
}

TEST(Format2, WhatItAddsIsRefusedInFormatOne) {
  const auto why = [](const BuildOptions& options) {
    return refusal([&] { plan_index(10, 4, options); });
  };
  EXPECT_THAT(why({.metric = Metric::kDot}), HasSubstr("metric=dot needs index_format=2"));
  EXPECT_THAT(why({.rerank = 20}), HasSubstr("rerank needs index_format=2"));
  EXPECT_THAT(why({.recall = 0.9}), HasSubstr("recall needs index_format=2"));
  EXPECT_THAT(why({.format = 3}), HasSubstr("index_format is 3"));
  EXPECT_THAT(why({.format = 2, .rerank = kMaxK + 1}), HasSubstr("rerank is 1000001"));
  for (const double recall : {0.0, 95.0, double{NAN}}) {
    EXPECT_THAT(why({.format = 2, .recall = recall}), HasSubstr("at most 1"));
  }
}

}  // namespace
}  // namespace v3db::index::test
