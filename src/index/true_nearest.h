// Each query's true nearest rows, by an exact scan that keeps no row.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "index/nearest.h"

namespace v3db::index {

struct NearRow {
  double distance = 0;  // squared, or minus the inner product
  uint64_t row = 0;

  auto operator<=>(const NearRow&) const = default;
};

class TrueNearest {
 public:
  // `queries` is [count][dimension], within the limits of Nearest.
  TrueNearest(std::span<const float> queries, size_t dimension, bool by_product, size_t k);

  // Takes the rows from `first` on. Safe to call from many threads, and in any order.
  void add(uint64_t first, std::span<const float> points);

  // Up to k rows for each query, nearest first. Ties go to the lower row.
  std::vector<std::vector<NearRow>> found() const;

 private:
  Nearest queries_;
  size_t dimension_;
  size_t k_;
  std::mutex mutex_;
  std::vector<std::vector<NearRow>> heaps_;
};

}  // namespace v3db::index
