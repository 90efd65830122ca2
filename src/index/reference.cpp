#include "index/reference.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "index/search_rules.h"
#include "spec/metric.h"

namespace v3db::index {
namespace {

// From the query to point(t), over the coordinates from `begin` to `end`. Each difference is at
// most 2^21 and there are fewer than 4352 of them, so no distance reaches 2^55.
template <class Point>
int64_t distance_to(const Point& point, std::span<const int32_t> query, Metric metric, size_t begin,
                    size_t end) {
  const bool by_product = traits_of(metric).by_product;
  int64_t sum = 0;
  for (size_t t = begin; t < end; ++t) {
    const int64_t q = query[t], p = point(t);
    sum += by_product ? -q * p : (q - p) * (q - p);
  }
  return sum;
}

}  // namespace

SearchResult reference_search(const IndexView& index, const SearchRequest& request) {
  check_search(index, request);
  const auto& [shape, centroids, codebooks] = index.quantizer;
  const size_t dimension = shape.padded_dimension();
  const size_t block = shape.block_dimension();
  const auto distance = [&](const auto& point, size_t begin, size_t end) {
    return distance_to(point, request.query, index.metric, begin, end);
  };

  // 1. The distance to every centroid.
  std::vector<std::pair<int64_t, uint32_t>> lists(shape.n_list);
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    const int16_t* centroid = &centroids[list * dimension];
    lists[list] = {distance([&](size_t t) { return centroid[t]; }, 0, dimension), list};
  }

  // 2. The nearest n_probe lists, or more if too few of their slots match the filter.
  std::sort(lists.begin(), lists.end());
  std::vector<std::vector<uint8_t>> matches;  // by rank
  size_t matching = 0;
  SearchResult result = widen(index, request, [&](uint32_t probed, size_t /*enough*/) {
    while (request.filter != nullptr && matches.size() < probed) {
      matches.push_back(matching_slots(index, *request.filter, lists[matches.size()].second));
      matching += std::ranges::count(matches.back(), 1);
    }
    return matching;
  });

  std::vector<std::tuple<int64_t, uint32_t, uint32_t>> candidates;  // distance, rank, slot
  std::vector<int64_t> table(size_t{shape.pq_m} * shape.pq_k);
  for (uint32_t rank = 0; rank < result.probed; ++rank) {
    const uint32_t list = lists[rank].second;

    // 3. In each block, the distance to the centroid plus each of that block's codewords.
    const int16_t* centroid = &centroids[list * dimension];
    for (size_t entry = 0; entry < table.size(); ++entry) {
      const size_t first = entry / shape.pq_k * block;
      const int16_t* codeword = &codebooks[entry * block];
      table[entry] = distance([&](size_t t) { return centroid[t] + codeword[t - first]; }, first,
                              first + block);
    }

    // 4. The distance to each filled slot that matches: the sum of the entries that its code names.
    const std::span<const uint8_t> codes = index.codes(list);
    check_codes(shape, list, codes);
    for (uint32_t slot = 0; slot < codes.size() / shape.pq_m; ++slot) {
      if (request.filter != nullptr && matches[rank][slot] == 0) continue;
      int64_t sum = 0;
      for (size_t m = 0; m < shape.pq_m; ++m) {
        sum += table[m * shape.pq_k + codes[size_t{slot} * shape.pq_m + m]];
      }
      candidates.emplace_back(sum, rank, slot);
    }
  }

  // 5. The nearest k, or the shortlist.
  std::sort(candidates.begin(), candidates.end());
  candidates.resize(std::min<size_t>(candidates.size(), kept_of(request.k, request.rerank)));

  // 6. The shortlist in order of the distance to each committed vector.
  if (request.rerank != 0) {
    const int64_t step = int64_t{1} << index.vector_grid.step_log2;
    for (auto& [exact, rank, slot] : candidates) {
      const std::span<const int16_t> digits = index.vectors(lists[rank].second, slot);
      check_digits(index, lists[rank].second, slot, digits);
      exact = distance([&](size_t t) { return digits[t] * step; }, 0, shape.dimension);
    }
    std::sort(candidates.begin(), candidates.end());
  }

  candidates.resize(std::min<size_t>(candidates.size(), request.k));
  for (const auto& [found, rank, slot] : candidates) {
    result.neighbors.push_back({lists[rank].second, slot, found});
  }
  return result;
}

}  // namespace v3db::index
