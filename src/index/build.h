// Index shaping: k-means, rebalancing, product quantisation of the residuals, and fixed point.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "index/index.h"
#include "index/plan.h"
#include "index/rows.h"
#include "v3db/message.h"
#include "v3db/progress.h"

namespace v3db::index {

// The filled slots of one list, in slot order.
struct List {
  std::vector<uint32_t> rows;  // [fill], the source row in each slot
  std::vector<uint8_t> codes;  // [fill][pq_m]

  bool operator==(const List&) const = default;
};

struct Index {
  Shape shape;
  Metric metric = Metric::kL2;
  int32_t scale_log2 = 0;
  uint32_t n_probe = 0;
  // As in the manifest. In format 1 they keep these values.
  Grids grids;
  uint32_t rerank = 0;
  uint32_t min_matches = 0;

  std::vector<int16_t> centroids;
  std::vector<int16_t> codebooks;
  std::vector<List> lists;  // [n_list]

  uint64_t moved = 0;  // vectors that rebalancing took from their nearest list
  // The mean squared distance from a vector to its reconstruction, in the source's units (after
  // normalising, under cosine). Zero for an empty or imported index.
  double error = 0;
  // The share of the true 10 nearest among 10 hits, on a sample. None where nothing was measured.
  std::optional<double> recall;
  std::vector<Message> warnings;  // whole sentences with cause and remedy, for the user

  // Both are views into this object.
  QuantizerView quantizer() const { return {shape, centroids, codebooks}; }
  ListCodes list_codes() const {
    return [this](uint32_t list) { return std::span<const uint8_t>(lists[list].codes); };
  }

  bool operator==(const Index&) const = default;
};

double bytes_read(const Shape& shape, const Grids& grids, uint32_t n_probe, uint32_t rerank);

// What a search costs, in any unit. The sizes that format 2 chooses are the cheapest that it finds.
struct SearchCosts {
  std::function<double(const Shape&, const Grids&, uint32_t n_probe, uint32_t rerank)> of =
      bytes_read;
  double default_limit =
      INFINITY;  // more recall is not worth more than this, unless it was asked for
  double limit = INFINITY;
  double negligible = 0;  // more recall is always worth this, or a part of it with a target
  // If given, a slower and truer `of`, with all its steps. It picks among the last few settings.
  std::function<double(const Index&, uint32_t n_probe, uint32_t rerank)> exactly;
};

// The same rows and options give the same index at any thread count and vector level. No rows give
// an index that is all padding. Throws Error(kBadInput) as plan_index does, on a value that is not
// finite, on a zero vector under cosine, and on data that 16-bit coordinates cannot resolve.
Index build_index(const Rows& rows, const BuildOptions& options, const Progress& progress = {},
                  const SearchCosts& costs = {});

}  // namespace v3db::index
