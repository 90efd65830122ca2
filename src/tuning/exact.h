// Each query's true nearest neighbour, by a scan of the source vectors.
#pragma once

#include <span>
#include <vector>

#include "v3db/shape.h"

namespace v3db::tuning {

class ExactSearch {
 public:
  // `queries` is [count][dimension].
  ExactSearch(std::span<const double> queries, uint32_t dimension, Metric metric);

  // Takes the next rows of the corpus, on all threads. Returns, for each query whose nearest
  // neighbour is now among them, the query and that row's index in `values`.
  std::vector<std::pair<size_t, size_t>> add(std::span<const float> values);

 private:
  std::vector<float> as_points(std::vector<double> values) const;

  uint32_t dimension_;
  Metric metric_;
  double scale_ = 1;
  std::vector<float> queries_;
  std::vector<double> best_;
};

}  // namespace v3db::tuning
