#include "index/hidden.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "index/points.h"
#include "index/search.h"
#include "spec/metric.h"
#include "spec/widening.h"

namespace v3db::index {
namespace {

// The codes that the searches for one sample may read.
constexpr uint64_t kCheckedCodes = uint64_t{1} << 28;
constexpr uint64_t kFewestChecked = 256, kMostChecked = 2048;

// How many rows are hidden among the `standing_for` of which `rows` is a sample.
double count_hidden(const HeldOut& held, const Index& index, std::span<const uint32_t> rows,
                    uint64_t standing_for) {
  if (rows.empty()) return 0;
  const size_t dimension = index.shape.dimension;
  const auto points = gather_rows(held.points(), rows);
  std::vector<int32_t> encoded;
  append_queries({points.get(), rows.size() * dimension}, index.shape,
                 index.scale_log2 - held.exponent(), encoded);
  const Searcher searcher(IndexView{index.quantizer(), index.list_codes()});
  // Re-ranking puts a vector first if it is on the shortlist at all.
  const auto results = searcher.search_batch(
      {encoded, std::min(kept_of(kRecallHits, index.rerank), 1024U), index.n_probe});

  double hidden = 0;
  std::vector<float> other(dimension);
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto row_of = [&](const Neighbor& hit) { return index.lists[hit.list].rows[hit.slot]; };
    const auto is_copy = [&](uint32_t row) {
      held.points().read(row, other);
      return std::equal(other.begin(), other.end(), &points[i * dimension]);
    };
    const std::vector<Neighbor>& hits = results[i].neighbors;
    if (std::ranges::find(hits, rows[i], row_of) != hits.end()) continue;
    hidden += std::ranges::none_of(hits, is_copy, row_of) ? 1 : 0;
  }
  return hidden * static_cast<double>(standing_for) / static_cast<double>(rows.size());
}

}  // namespace

std::vector<Displaced> displaced_rows(const Rows& points, std::span<const float> centroids,
                                      std::span<const uint32_t> nearest_lists,
                                      std::span<const uint32_t> lists) {
  std::vector<Displaced> displaced;
  for (uint32_t row = 0; row < lists.size(); ++row) {
    if (lists[row] != nearest_lists[row]) displaced.push_back({row});
  }
  const size_t dimension = points.dimension;
  const Nearest nearest(centroids, dimension);
  parallel_ranges(displaced.size(), kPieceRows, [&](size_t begin, size_t end) {
    const std::span some = std::span(displaced).subspan(begin, end - begin);
    std::vector<float> values(some.size() * dimension);
    std::vector<double> own(some.size());
    for (size_t i = 0; i < some.size(); ++i) {
      points.read(some[i].row, std::span(values).subspan(i * dimension, dimension));
      own[i] = nearest.distance(&values[i * dimension], lists[some[i].row]);
    }
    nearest.visit_within(values.data(), dimension, some.size(), {.of_points = own},
                         [&](size_t i, uint32_t list, double distance) {
                           some[i].rank += distance < own[i] || list < lists[some[i].row] ? 1 : 0;
                         });
  });
  return displaced;
}

uint32_t probes_to_find(std::span<const Displaced> displaced) {
  return 2 + (displaced.empty() ? 0 : std::ranges::max(displaced, {}, &Displaced::rank).rank);
}

std::optional<Message> hidden_warning(const HeldOut& held, const Index& index,
                                      std::span<const Displaced> displaced) {
  const Shape& shape = index.shape;
  const uint64_t count = held.points().count;
  const uint64_t checked =
      std::clamp(kCheckedCodes / (uint64_t{index.n_probe} * shape.capacity * shape.pq_m),
                 kFewestChecked, kMostChecked);
  std::vector<uint32_t> strays;
  for (const Displaced& row : displaced) {
    if (row.rank >= index.n_probe) strays.push_back(row.row);
  }
  std::vector<uint32_t> others = sample_rows(count, std::min(count, checked), 0);
  std::erase_if(others, [&](uint32_t row) { return std::ranges::binary_search(strays, row); });
  std::vector<uint32_t> some_strays =
      sample_rows(strays.size(), std::min<uint64_t>(strays.size(), checked), 0);
  for (uint32_t& row : some_strays) row = strays[row];

  const double by_lists = count_hidden(held, index, some_strays, strays.size());
  const double by_codes = traits_of(index.metric).by_product
                              ? 0
                              : count_hidden(held, index, others, count - strays.size());
  if (by_lists + by_codes == 0) return std::nullopt;
  const bool is_exact = count <= checked || (by_codes == 0 && strays.size() <= checked);
  Message warning =
      Message::of("{}{} of the {} vectors are missing from their own {} nearest hits",
                  is_exact ? "" : "about ", std::llround(by_lists + by_codes), count, kRecallHits);
  if (by_lists > 0) {
    warning += Message::of(". Some found their nearest lists full: use {}, or a larger {}",
                           Option("n_probe", std::min(probes_to_find(displaced), shape.n_list)),
                           Option("capacity"));
  }
  if (by_codes > 0) {
    warning += Message::of(". The codes are too short to tell some apart: use a larger {}",
                           Option("pq_m"));
    if (index.grids.has_vectors()) warning += Message::of(" or {}", Option("rerank"));
    if (index.n_probe == 1 && shape.n_list > 1) {
      warning += Message::of(", or {} if they lie between two lists", Option("n_probe", 2));
    }
  }
  return warning;
}

}  // namespace v3db::index
