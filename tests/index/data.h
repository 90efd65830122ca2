// Generated vectors, and plain measures of an index, for this folder's tests.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "index/build.h"
#include "index/search.h"
#include "index/seeded.h"
#include "spec/encoding.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::index::test {

using ::testing::AllOf;
using ::testing::HasSubstr;

struct Vectors {
  uint32_t dimension = 0;
  std::vector<float> values;

  size_t size() const { return values.size() / dimension; }
  Rows rows() const { return rows_of(values, dimension); }
  float* row(size_t i) { return &values[i * dimension]; }
  const float* row(size_t i) const { return &values[i * dimension]; }
  Vectors slice(size_t begin, size_t end) const {
    return {dimension, {values.begin() + begin * dimension, values.begin() + end * dimension}};
  }
};

// Row i lies within `spread` of centre i % clusters, and the centres within 1 of the origin.
inline Vectors clustered(size_t count, uint32_t dimension, size_t clusters, uint64_t seed,
                         double spread = 0.3) {
  Seeded random(seed);
  std::vector<double> centres(clusters * dimension);
  for (double& value : centres) value = 2 * random.fraction() - 1;
  Vectors vectors{dimension, std::vector<float>(count * dimension)};
  for (size_t i = 0; i < vectors.values.size(); ++i) {
    vectors.values[i] =
        static_cast<float>(centres[i % centres.size()] + spread * (2 * random.fraction() - 1));
  }
  return vectors;
}

template <class A, class B>
double squared(const A* a, const B* b, size_t size) {
  double sum = 0;
  for (size_t t = 0; t < size; ++t) {
    const double difference = static_cast<double>(a[t]) - static_cast<double>(b[t]);
    sum += difference * difference;
  }
  return sum;
}

inline std::vector<int32_t> encoded(const Index& index, const float* query) {
  const std::vector<double> wide(query, query + index.shape.dimension);
  return or_throw(encode_query(wide, index.shape, index.metric, index.scale_log2));
}

inline std::vector<uint32_t> search_rows(const Index& index, const float* query, uint32_t k) {
  std::vector<uint32_t> rows;
  const Searcher searcher(index.quantizer(), index.list_codes());
  for (const Neighbor& hit : searcher.search(encoded(index, query), k, index.n_probe)) {
    rows.push_back(index.lists[hit.list].rows[hit.slot]);
  }
  return rows;
}

// The first 10 hits of the index's own search, re-ranking included, for each query.
inline std::vector<std::vector<uint32_t>> top_ten(const Index& index, const Vectors& base,
                                                  const Vectors& queries) {
  const size_t dimension = base.dimension;
  std::vector<int16_t> digits(index.rerank > 0 ? base.values.size() : 0);
  for (size_t at = 0; at < digits.size(); at += dimension) {
    encode_vector({&base.values[at], dimension}, index.metric, index.scale_log2, index.grids.vector,
                  {&digits[at], dimension});
  }
  const auto vectors = [&](uint32_t list, uint32_t slot) {
    return std::span<const int16_t>(&digits[index.lists[list].rows[slot] * dimension], dimension);
  };
  const Searcher searcher(
      IndexView{index.quantizer(), index.list_codes(), index.metric, index.grids.vector, vectors});
  std::vector<std::vector<uint32_t>> all(queries.size());
  for (size_t i = 0; i < all.size(); ++i) {
    const std::vector<int32_t> query = encoded(index, queries.row(i));
    for (const Neighbor& hit :
         searcher.search({query, 10, index.n_probe, index.rerank}).neighbors) {
      all[i].push_back(index.lists[hit.list].rows[hit.slot]);
    }
  }
  return all;
}

// The share of the true 10 nearest that top_ten finds, by a plain scan.
inline double scanned_recall(const Index& index, const Vectors& base, const Vectors& queries) {
  const MetricTraits metric = traits_of(index.metric);
  const std::vector<float> zero(base.dimension);
  const auto hits = top_ten(index, base, queries);
  double found = 0;
  for (size_t i = 0; i < queries.size(); ++i) {
    std::vector<double> distances(base.size());
    for (size_t row = 0; row < base.size(); ++row) {
      const float *query = queries.row(i), *other = base.row(row);
      distances[row] = metric.normalises || metric.by_product
                           ? -std::inner_product(query, query + base.dimension, other, 0.0)
                           : squared(query, other, base.dimension);
      if (metric.normalises) distances[row] /= std::sqrt(squared(other, zero.data(), zero.size()));
    }
    std::vector<double> sorted = distances;
    std::nth_element(sorted.begin(), sorted.begin() + 9, sorted.end());
    for (const uint32_t row : hits[i]) found += distances[row] <= sorted[9] ? 1 : 0;
  }
  return found / 10 / static_cast<double>(queries.size());
}

// The share of the rows from `first` to `first + 40` that a search for themselves finds first.
inline double self_recall(const Index& index, const Vectors& vectors, size_t first) {
  double found = 0;
  for (size_t row = first; row < first + 40; ++row) {
    found += search_rows(index, vectors.row(row), 1).at(0) == row ? 1 : 0;
  }
  return found / 40;
}

// A slot's centroid plus its codewords, in the source's units.
inline std::vector<double> decode(const Index& index, uint32_t list, const uint8_t* code) {
  const size_t block = index.shape.block_dimension();
  std::vector<double> values(index.shape.padded_dimension());
  for (size_t t = 0; t < values.size(); ++t) {
    const size_t entry = t / block * index.shape.pq_k + code[t / block];
    values[t] = std::ldexp(
        index.centroids[list * values.size() + t] + index.codebooks[entry * block + t % block],
        -index.scale_log2);
  }
  return values;
}

// The mean squared distance from the vectors to what `lists` decode to.
inline double measured_error(const Index& index, const std::vector<List>& lists,
                             const Vectors& vectors) {
  double sum = 0;
  for (uint32_t list = 0; list < lists.size(); ++list) {
    for (size_t slot = 0; slot < lists[list].rows.size(); ++slot) {
      const auto values = decode(index, list, &lists[list].codes[slot * index.shape.pq_m]);
      sum += squared(values.data(), vectors.row(lists[list].rows[slot]), vectors.dimension);
    }
  }
  return sum / static_cast<double>(vectors.size());
}

// Every row is in one slot, and every size agrees with the shape.
inline void expect_well_formed(const Index& index, size_t count) {
  const Shape& shape = index.shape;
  EXPECT_TRUE(validate(shape).ok());
  EXPECT_LE(std::abs(index.scale_log2), kMaxScaleLog2);
  EXPECT_EQ(index.centroids.size(), size_t{shape.n_list} * shape.padded_dimension());
  EXPECT_EQ(index.codebooks.size(), size_t{shape.pq_k} * shape.padded_dimension());
  EXPECT_EQ(index.lists.size(), shape.n_list);
  std::vector<int> seen(count);
  for (const List& list : index.lists) {
    EXPECT_LE(list.rows.size(), shape.capacity);
    EXPECT_EQ(list.codes.size(), list.rows.size() * shape.pq_m);
    EXPECT_TRUE(list.codes.empty() || std::ranges::max(list.codes) < shape.pq_k);
    for (const uint32_t row : list.rows) ++seen.at(row);
  }
  EXPECT_EQ(std::ranges::count(seen, 1), count);
}

inline std::vector<std::string> warnings_of(const Index& index) {
  std::vector<std::string> texts;
  texts.reserve(index.warnings.size());
  for (const Message& warning : index.warnings) texts.push_back(warning.text());
  return texts;
}

// The message of the Error that `action` throws.
template <class Action>
std::string refusal(const Action& action, ErrorKind kind = ErrorKind::kBadInput) {
  try {
    action();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind);
    return error.what();
  }
  ADD_FAILURE() << "nothing was refused";
  return {};
}

}  // namespace v3db::index::test
