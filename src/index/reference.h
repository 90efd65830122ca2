// The definition of a search, exact in integers: the fast search is tested against it, and a proof
// shows that an answer is its output. With no filter and no re-ranking, under L2 or cosine, it is
// the paper's five steps.
#pragma once

#include "index/index.h"

namespace v3db::index {

// Lists rank by (distance, list number), and candidates by (distance, rank of their list, slot).
// Throws as check_search does, and Error(kDamaged) on what no valid index holds.
SearchResult reference_search(const IndexView& index, const SearchRequest& request);

// The paper's five steps alone.
inline std::vector<Neighbor> reference_search(const QuantizerView& quantizer,
                                              const ListCodes& codes,
                                              std::span<const int32_t> query, uint32_t k,
                                              uint32_t n_probe) {
  return reference_search({quantizer, codes}, {query, k, n_probe}).neighbors;
}

}  // namespace v3db::index
