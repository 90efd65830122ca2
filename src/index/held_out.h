// Rows that training does not see, with their true neighbours among the other rows. They stand in
// for users' queries wherever the build measures recall.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "index/build.h"
#include "index/true_nearest.h"

namespace v3db::index {

// Recall here is the share of the true 10 nearest that are among 10 hits.
inline constexpr uint32_t kRecallHits = 10;
// This many put the standard error of a recall near 0.95 at about 0.004.
inline constexpr size_t kUsualQueries = 512;

class HeldOut {
 public:
  struct Query {
    uint32_t row = 0;
    std::span<const float> point;
    std::vector<NearRow> nearest;  // up to twice kRecallHits other rows

    size_t wanted() const { return std::min<size_t>(nearest.size(), kRecallHits); }
    // A hit counts if it is no farther than this, so a tie for last place costs nothing.
    double limit() const { return nearest[wanted() - 1].distance; }
    // The rows of `nearest` that count. If that is all of them, others may count as well.
    std::span<const NearRow> counting() const;
  };

  // `rows` must be checked, and must outlive this. Points are the rows times 2^exponent.
  HeldOut(const Rows& rows, Metric metric, int32_t exponent, size_t most_queries, uint64_t seed,
          const Progress& progress);

  // Holds out the same rows, but asks only the first `count` queries.
  HeldOut abridged(size_t count) const;

  const Rows& source() const { return source_; }
  const Rows& points() const { return points_; }
  bool by_product() const { return by_product_; }
  int32_t exponent() const { return exponent_; }
  // Empty if there is only one row.
  const std::vector<Query>& queries() const { return queries_; }
  double distance(const float* query, const float* point) const;
  // Whether a hit on this row counts towards the query's recall.
  bool counts(const Query& query, uint64_t row) const;

  // Up to `wanted` rows to train on, in random order. A smaller sample is the start of a larger
  // one. It has no query's row, unless the collection is small or that would leave under `least`.
  std::vector<uint32_t> training_rows(size_t wanted, size_t least) const;

  // The queries as `index` searches for them, [query][padded_dimension].
  std::vector<int32_t> encoded_for(const Index& index) const;

 private:
  const Rows& source_;
  Rows points_;
  bool by_product_;
  int32_t exponent_;
  uint64_t seed_;
  size_t held_rows_ = 0;
  std::shared_ptr<const float[]> values_;
  std::vector<Query> queries_;
};

// Appends points times 2^shift to `out` as encoded queries of this shape.
void append_queries(std::span<const float> points, const Shape& shape, int32_t shift,
                    std::vector<int32_t>& out);

}  // namespace v3db::index
