#include "collection/placing.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "base/rounding.h"
#include "collection/growth.h"
#include "spec/encoding.h"

namespace v3db::collection {
namespace {

// What displacement did to a larger write is judged from this many of its rows.
constexpr uint64_t kJudgedRows = 512;
// Room beyond this many times the mean list costs every proof more than a new training would.
constexpr uint64_t kMostSlotsForEachRow = 3;

std::vector<uint32_t> list_of_each(const index::PlacedRows& placed, uint64_t count) {
  std::vector<uint32_t> lists(count);
  for (uint32_t list = 0; list < placed.lists.size(); ++list) {
    for (const uint32_t row : placed.lists[list].rows) lists[row] = list;
  }
  return lists;
}

// Whether n_probe other centroids are nearer to the vector than that of its list.
bool is_buried(const Manifest& manifest, const index::QuantizerView& quantizer,
               std::span<const float> vector, uint32_t list) {
  const auto point = encode_query(std::vector<double>(vector.begin(), vector.end()), manifest.shape,
                                  manifest.metric, manifest.scale_log2);
  if (!point.ok()) return false;
  const auto distance = [&](size_t to) {
    return std::inner_product(point->begin(), point->end(),
                              &quantizer.centroids[to * point->size()], int64_t{0}, std::plus(),
                              [](int64_t a, int64_t b) { return (a - b) * (a - b); });
  };
  const int64_t own = distance(list);
  uint32_t nearer = 0;
  for (size_t other = 0; other < manifest.shape.n_list; ++other) nearer += distance(other) < own;
  return nearer >= manifest.n_probe;
}

class Placer {
 public:
  Placer(const store::Root& next, const index::QuantizerView& quantizer,
         std::span<const uint32_t> fills, const index::Rows& rows, const Progress& progress)
      : manifest_(next.manifest),
        quantizer_(quantizer),
        fills_(fills),
        rows_(rows),
        progress_(progress) {}

  Placed within(uint32_t capacity) const {
    Placed placed{place(capacity, fills_, rows_), capacity};
    if (placed.rows.moved > 0) judge(placed);
    return placed;
  }

 private:
  index::PlacedRows place(uint32_t capacity, std::span<const uint32_t> fills,
                          const index::Rows& rows) const {
    index::QuantizerView quantizer = quantizer_;
    quantizer.shape.capacity = capacity;
    return place_rows(quantizer, manifest_.metric, manifest_.scale_log2, manifest_.grids, fills,
                      rows, progress_);
  }

  // Places a sample again as if no list were full. A row that a full list turned away fits its
  // centroid badly, which says nothing of drift.
  void judge(Placed& placed) const {
    const uint64_t count = std::min(rows_.count, kJudgedRows);
    const auto row_of = [&](uint64_t i) { return i * rows_.count / count; };
    std::vector<float> sample(count * rows_.dimension);
    const auto vector = [&](uint64_t i) {
      return std::span(sample).subspan(i * rows_.dimension, rows_.dimension);
    };
    for (uint64_t i = 0; i < count; ++i) rows_.read(row_of(i), vector(i));
    const index::PlacedRows ideal = place(kMaxCapacity, std::vector<uint32_t>(fills_.size()),
                                          index::rows_of(sample, rows_.dimension));
    placed.rows.error = ideal.error;
    const std::vector<uint32_t> nearest = list_of_each(ideal, count);
    const std::vector<uint32_t> actual = list_of_each(placed.rows, rows_.count);
    std::vector<uint8_t> buried(count);
    parallel_for(count, [&](size_t i) {
      const uint32_t list = actual[row_of(i)];
      buried[i] = list != nearest[i] && is_buried(manifest_, quantizer_, vector(i), list);
    });
    placed.has_buried = std::ranges::max(buried) != 0;
  }

  const Manifest& manifest_;
  const index::QuantizerView& quantizer_;
  std::span<const uint32_t> fills_;
  const index::Rows& rows_;
  const Progress& progress_;
};

}  // namespace

Placed place_new_rows(const store::Root& next, const index::QuantizerView& quantizer,
                      std::span<const uint32_t> fills, const index::Rows& rows,
                      const Progress& progress) {
  const Placer placer(next, quantizer, fills, rows, progress);
  const uint64_t n_list = next.manifest.shape.n_list;
  for (uint32_t capacity = next.manifest.shape.capacity;;) {
    Placed placed = placer.within(capacity);
    const uint64_t slots = n_list * capacity;
    const bool is_crowded = placed.rows.moved > 0 && 100 * next.count > 92 * slots;
    const bool needs_room = next.count > slots || is_crowded ||
                            (placed.has_buried && slots < kMostSlotsForEachRow * next.count);
    if (!needs_room || !may_raise_capacity(next, capacity)) return placed;
    // A quarter more each time keeps the cost of hashing every list again to a few times the last.
    const uint64_t least = std::max<uint64_t>(capacity, ceil_div(next.count, n_list));
    capacity = std::min<uint64_t>(round_up(least + least / 4 + 1, 8), kMaxCapacity);
  }
}

}  // namespace v3db::collection
