// Each query's true nearest neighbours, by a scan of vectors as users give them.
#pragma once

#include <span>
#include <vector>

#include "index/true_nearest.h"
#include "v3db/shape.h"

namespace v3db::tuning {

class ExactSearch {
 public:
  // `queries` is [count][dimension], with at least one row.
  ExactSearch(std::span<const double> queries, uint32_t dimension, Metric metric);

  // Takes the next rows of the corpus, on all threads.
  void add(std::span<const float> values);
  uint64_t row_count() const { return row_count_; }

  // For each query, one row more than top-10 recall asks for, which shows a tie for last place.
  std::vector<std::vector<index::NearRow>> found() const { return scan_.found(); }
  // In the units of found().
  double distance(size_t query, std::span<const float> values) const;

 private:
  std::vector<float> as_points(std::vector<double> values) const;

  uint32_t dimension_;
  Metric metric_;
  double scale_;
  std::vector<float> queries_;
  index::TrueNearest scan_;
  uint64_t row_count_ = 0;
};

// How many of a query's found() rows its hits should hold.
size_t wanted_of(std::span<const index::NearRow> nearest);
// Whether a row that found() left out may be as near as the last of those.
bool is_tied(std::span<const index::NearRow> nearest);

}  // namespace v3db::tuning
