// The sizes of a format 2 index that the options leave open, from the recall of held-out queries.
// The build asks for each in the order of these methods, as soon as it has what that choice needs.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "index/recall.h"

namespace v3db::index {

class Chooser {
 public:
  // All must outlive the chooser.
  Chooser(const HeldOut& held, const BuildOptions& options, const SearchCosts& costs,
          const Progress& progress);

  // The narrowest grid that re-ranks about as well as the widest.
  void choose_vector_grid(Index& index, float largest_magnitude);
  // n_list and capacity.
  void choose_lists(Index& index) const;
  // pq_m and pq_k, and a first estimate of n_probe and rerank. `centroids` is [n_list][dimension].
  // Returns how many bits centroids and codewords need.
  uint32_t choose_codes(Index& index, std::span<const float> centroids) const;
  // n_probe and rerank, on the finished index. Unless it is given, n_probe is at least
  // `least_probes` where that costs little.
  void choose_search(Index& index, uint32_t least_probes) const;

 private:
  struct Priced : Setting {
    double cost = 0;
  };

  // The best setting of a trial index with this shape.
  using Try = std::function<Priced(const Shape&)>;

  Priced choose_blocks(Index& index, const Try& try_codes) const;
  void keep_finalists(const Index& index, std::vector<Priced>& settings) const;
  bool is_affordable(uint32_t n_probe, double cost) const;
  double cost_of(const Index& index, uint32_t n_probe, uint32_t rerank) const;
  double assured(const Setting& setting) const;
  std::vector<Priced> affordable_settings(const HeldOut& held, const Index& index,
                                          const ProbeOrder& order, uint32_t least_probes) const;
  size_t cheapest(std::span<const Priced> settings) const;

  const HeldOut& held_;
  const HeldOut few_;  // enough to compare sizes by
  const BuildOptions& options_;
  const SearchCosts& costs_;
  const Progress& progress_;
  double target_;
  double grid_loss_ = 0;  // what re-ranking on the vector grid takes from the recall
};

}  // namespace v3db::index
