#include "index/true_nearest.h"

#include <algorithm>
#include <cmath>

namespace v3db::index {

TrueNearest::TrueNearest(std::span<const float> queries, size_t dimension, bool by_product,
                         size_t k)
    : queries_(queries, dimension, by_product),
      dimension_(dimension),
      k_(k),
      heaps_(queries.size() / dimension) {}

void TrueNearest::add(uint64_t first, std::span<const float> points) {
  // Another thread may have lowered a limit since it was copied, which only costs time.
  std::vector<double> limits(heaps_.size(), INFINITY);
  std::vector<uint64_t> last_rows(heaps_.size(), UINT64_MAX);
  const auto copy_limit = [&](size_t query) {
    if (heaps_[query].size() < k_) return;
    limits[query] = heaps_[query].front().distance;
    last_rows[query] = heaps_[query].front().row;
  };
  {
    const std::lock_guard lock(mutex_);
    for (size_t query = 0; query < heaps_.size(); ++query) copy_limit(query);
  }
  const auto offer = [&](size_t point, uint32_t query, double distance) {
    const NearRow near{distance, first + point};
    if (near > NearRow{limits[query], last_rows[query]}) return;
    const std::lock_guard lock(mutex_);
    std::vector<NearRow>& heap = heaps_[query];
    heap.push_back(near);
    std::push_heap(heap.begin(), heap.end());
    if (heap.size() > k_) {
      std::pop_heap(heap.begin(), heap.end());
      heap.pop_back();
    }
    copy_limit(query);
  };
  queries_.visit_within(points.data(), dimension_, points.size() / dimension_,
                        {.of_targets = limits}, offer);
}

std::vector<std::vector<NearRow>> TrueNearest::found() const {
  std::vector<std::vector<NearRow>> found = heaps_;
  for (std::vector<NearRow>& rows : found) std::sort_heap(rows.begin(), rows.end());
  return found;
}

}  // namespace v3db::index
