// The fast search of one query, once its products with the centroids and codewords are known.
//
// For a query q, a centroid c and a slot's codewords w, the reference distance is
//
//   |q - c - w|^2 = |q|^2 + (|c|^2 - 2<q, c>) + (|w|^2 + 2<c, w>) - 2<q, w>.
//
// The first term is the same for all slots. The second is the list's. The third does not depend on
// the query, and is kept for each slot. The last is a sum over blocks from one table that all lists
// share. Under dot, only -<q, c> and -<q, w> remain. Each is an integer below 2^49.
#pragma once

#include "index/index.h"
#include "index/search_products.h"
#include "index/search_scan.h"

namespace v3db::index {

struct QueryProducts {
  const SplitQuery& query;  // as one group
  const double* lists;      // the second term, [n_list]
  const double* entries;    // the last, [pq_m][table_stride]
  size_t table_stride;
};

using PackedLists = std::function<const PackedList&(uint32_t list)>;

// The request must have passed check_search.
SearchResult search_query(const IndexView& index, const PackedLists& lists,
                          const SearchRequest& request, const QueryProducts& products);

}  // namespace v3db::index
