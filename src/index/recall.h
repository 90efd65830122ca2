// What the held-out queries find in an index.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/held_out.h"

namespace v3db::index {

// The order in which each held-out query probes the lists.
class ProbeOrder {
 public:
  // `centroids` is [n_list][stride], at the scale of the held-out points.
  ProbeOrder(const HeldOut& held, std::span<const float> centroids, size_t stride);

  uint32_t rank(size_t query, uint32_t list) const { return ranks_[query * n_list_ + list]; }
  // The fewest probes whose lists hold this share of the true neighbours, which `lists` must have.
  uint32_t probes_for(double share, const std::vector<List>& lists) const;

 private:
  const HeldOut& held_;
  size_t n_list_;
  std::vector<uint16_t> ranks_;
};

// A way to search, and the share of the true neighbours that reach its shortlist, or its hits if it
// does not re-rank.
struct Setting {
  uint32_t n_probe = 0;
  uint32_t rerank = 0;
  double recall = 0;
  double variance = 0;  // of one query's recall
};

// Every pair of the two ascending ranges, from one search with the largest of both. `index` may
// hold only the true neighbours and a sample of the other rows, which then stand for all.
std::vector<Setting> measure_settings(const HeldOut& held, const Index& index,
                                      const ProbeOrder& order, std::span<const uint32_t> n_probes,
                                      std::span<const uint32_t> reranks);

// The recall of the index's own search, re-ranking included. There must be a query.
double measure_recall(const HeldOut& held, const Index& index);

// The recall of a search that re-ranks every query's nearest rows on this grid.
double recall_on_grid(const HeldOut& held, Metric metric, const Grid& grid);

}  // namespace v3db::index
