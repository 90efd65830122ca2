#include "index/recall.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.h"
#include "index/points.h"
#include "index/search.h"
#include "spec/widening.h"

namespace v3db::index {
namespace {

// A longer shortlist is measured as this long, which bounds the memory and can only understate it.
constexpr uint32_t kLongestMeasured = 4096;

struct Listed {
  uint32_t row = 0;
  uint32_t list = 0;
};

// Each query's first `count` candidates in the order of their codes, without its own row.
std::vector<std::vector<Listed>> candidates_of(const HeldOut& held, const Index& index,
                                               uint32_t n_probe, uint32_t count) {
  const std::vector<int32_t> encoded = held.encoded_for(index);
  const Searcher searcher(IndexView{index.quantizer(), index.list_codes(), index.metric});
  std::vector<std::vector<Listed>> all;
  for (const SearchResult& result :
       searcher.search_batch({encoded, std::min(count, kLongestMeasured) + 1, n_probe})) {
    const uint32_t own = held.queries()[all.size()].row;
    std::vector<Listed>& candidates = all.emplace_back();
    for (const Neighbor& neighbor : result.neighbors) {
      const uint32_t row = index.lists[neighbor.list].rows[neighbor.slot];
      if (row != own && candidates.size() < count) candidates.push_back({row, neighbor.list});
    }
  }
  return all;
}

// Each query's share of true neighbours in its `rows`, after re-ranking them on `grid`, if any.
double mean_recall(const HeldOut& held, Metric metric, const Grids& grids,
                   const std::function<std::vector<uint64_t>(size_t query)>& rows) {
  const Rows& source = held.source();
  const Rows committed = placed_points(source, metric, held.exponent(), grids, source.dimension);
  std::vector<double> shares(held.queries().size());
  parallel_for(shares.size(), [&](size_t i) {
    const HeldOut::Query& query = held.queries()[i];
    std::vector<float> point(source.dimension), encoded(source.dimension);
    std::ranges::transform(query.point, encoded.begin(), [](float x) { return std::rint(x); });
    const std::vector<uint64_t> shortlist = rows(i);
    std::vector<std::pair<double, size_t>> hits;  // the distance, and the place on the shortlist
    for (const uint64_t row : shortlist) {
      if (grids.has_vectors()) committed.read(row, point);
      hits.emplace_back(grids.has_vectors() ? held.distance(encoded.data(), point.data()) : 0,
                        hits.size());
    }
    std::sort(hits.begin(), hits.end());
    hits.resize(std::min(hits.size(), query.wanted()));
    const auto counts = [&](const auto& hit) { return held.counts(query, shortlist[hit.second]); };
    shares[i] = static_cast<double>(std::ranges::count_if(hits, counts)) /
                static_cast<double>(query.wanted());
  });
  return std::accumulate(shares.begin(), shares.end(), 0.0) / static_cast<double>(shares.size());
}

}  // namespace

ProbeOrder::ProbeOrder(const HeldOut& held, std::span<const float> centroids, size_t stride)
    : held_(held), n_list_(centroids.size() / stride), ranks_(held.queries().size() * n_list_) {
  parallel_for(held.queries().size(), [&](size_t query) {
    std::vector<std::pair<double, uint32_t>> lists(n_list_);
    for (uint32_t list = 0; list < n_list_; ++list) {
      lists[list] = {held.distance(held.queries()[query].point.data(), &centroids[list * stride]),
                     list};
    }
    std::sort(lists.begin(), lists.end());
    for (size_t rank = 0; rank < n_list_; ++rank) {
      ranks_[query * n_list_ + lists[rank].second] = static_cast<uint16_t>(rank);
    }
  });
}

uint32_t ProbeOrder::probes_for(double share, const std::vector<List>& lists) const {
  std::vector<uint16_t> list_of(held_.points().count);
  for (size_t list = 0; list < lists.size(); ++list) {
    for (const uint32_t row : lists[list].rows) list_of[row] = static_cast<uint16_t>(list);
  }
  std::vector<uint32_t> ranks;
  for (size_t query = 0; query < held_.queries().size(); ++query) {
    for (const NearRow& near : held_.queries()[query].counting()) {
      ranks.push_back(rank(query, list_of[near.row]));
    }
  }
  std::sort(ranks.begin(), ranks.end());
  return 1 + ranks[std::min(static_cast<size_t>(share * static_cast<double>(ranks.size())),
                            ranks.size() - 1)];
}

std::vector<Setting> measure_settings(const HeldOut& held, const Index& index,
                                      const ProbeOrder& order, std::span<const uint32_t> n_probes,
                                      std::span<const uint32_t> reranks) {
  double indexed = 0;
  for (const List& list : index.lists) indexed += static_cast<double>(list.rows.size());
  const double weight = static_cast<double>(held.points().count) / indexed;
  const uint32_t longest = kept_of(kRecallHits, reranks.back());
  const auto all =
      candidates_of(held, index, n_probes.back(),
                    std::min(longest, static_cast<uint32_t>(longest / weight) + 2 * kRecallHits));

  // Until the end, a setting holds the sums of the queries' recalls and of their squares.
  std::vector<Setting> settings;
  for (const uint32_t n_probe : n_probes) {
    for (const uint32_t rerank : reranks) settings.push_back({n_probe, rerank});
  }
  for (size_t i = 0; i < all.size(); ++i) {
    const HeldOut::Query& query = held.queries()[i];
    std::vector<std::pair<uint32_t, bool>> candidates;  // the rank of its list, and if it counts
    for (const Listed& candidate : all[i]) {
      candidates.emplace_back(order.rank(i, candidate.list), held.counts(query, candidate.row));
    }
    while (!candidates.empty() && !candidates.back().second) candidates.pop_back();
    auto setting = settings.begin();
    for (const uint32_t n_probe : n_probes) {
      auto next = candidates.begin();
      double place = 0, found = 0;
      for (const uint32_t rerank : reranks) {
        for (; next != candidates.end() && place < kept_of(kRecallHits, rerank); ++next) {
          if (next->first >= n_probe && n_probe < n_probes.back()) continue;
          place += next->second ? 1 : weight;
          found += next->second ? 1 : 0;
        }
        const double share = std::min(found / static_cast<double>(query.wanted()), 1.0);
        setting->recall += share;
        (setting++)->variance += share * share;
      }
    }
  }
  const auto measured = static_cast<double>(all.size());
  for (Setting& setting : settings) {
    setting.recall /= measured;
    setting.variance = std::max(setting.variance / measured - setting.recall * setting.recall, 0.0);
  }
  return settings;
}

double measure_recall(const HeldOut& held, const Index& index) {
  const auto all = candidates_of(held, index, index.n_probe, kept_of(kRecallHits, index.rerank));
  return mean_recall(held, index.metric, index.rerank > 0 ? index.grids : Grids(), [&](size_t i) {
    std::vector<uint64_t> rows(all[i].size());
    std::ranges::transform(all[i], rows.begin(), &Listed::row);
    return rows;
  });
}

double recall_on_grid(const HeldOut& held, Metric metric, const Grid& grid) {
  return mean_recall(held, metric, {.vector = grid}, [&](size_t i) {
    // Farthest first, so that a tie which the grid makes is not settled in the truth's favour.
    const std::vector<NearRow>& nearest = held.queries()[i].nearest;
    std::vector<uint64_t> rows(nearest.size());
    std::ranges::transform(nearest, rows.rbegin(), &NearRow::row);
    return rows;
  });
}

}  // namespace v3db::index
