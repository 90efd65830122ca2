// The fast search. Its results are exactly those of reference_search.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "index/index.h"

namespace v3db::index {

// Construction reads nothing. The first search prepares the quantizer, and each list is prepared
// when it is first probed. Every method is safe to call from many threads at once.
class Searcher {
 public:
  // What `quantizer` and `codes` refer to must outlive the searcher.
  Searcher(const QuantizerView& quantizer, ListCodes codes);
  Searcher(Searcher&&) noexcept;
  Searcher& operator=(Searcher&&) noexcept;
  ~Searcher();

  // Runs on the calling thread. Throws as reference_search does.
  std::vector<Neighbor> search(std::span<const int32_t> query, uint32_t k, uint32_t n_probe) const;

  // `queries` is [count][padded_dimension]. Runs on all threads, and is faster for each query.
  std::vector<std::vector<Neighbor>> search_batch(std::span<const int32_t> queries, uint32_t k,
                                                  uint32_t n_probe) const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace v3db::index
