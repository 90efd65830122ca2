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
  // Whether a list has the same codes, in the same slots, as in an earlier version.
  using SameList = std::function<bool(uint32_t list)>;

  // What `index` refers to must outlive the searcher.
  explicit Searcher(IndexView index);
  // For another version with the same quantizer and metric. The two share all that either prepares
  // of the quantizer and of the same lists. `earlier` and its index need not outlive this call.
  Searcher(IndexView index, const Searcher& earlier, const SameList& same);
  Searcher(Searcher&&) noexcept;
  Searcher& operator=(Searcher&&) noexcept;
  ~Searcher();

  // Runs on the calling thread. Throws as reference_search does.
  SearchResult search(const SearchRequest& request) const;

  // Here `request.query` is [count][padded_dimension]. Runs on all threads.
  std::vector<SearchResult> search_batch(const SearchRequest& request) const;

  // The paper's five steps alone.
  Searcher(const QuantizerView& quantizer, ListCodes codes)
      : Searcher(IndexView{quantizer, std::move(codes)}) {}
  std::vector<Neighbor> search(std::span<const int32_t> query, uint32_t k, uint32_t n_probe) const {
    return search({query, k, n_probe}).neighbors;
  }
  std::vector<std::vector<Neighbor>> search_batch(std::span<const int32_t> queries, uint32_t k,
                                                  uint32_t n_probe) const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace v3db::index
