// The distance from a query q to a slot with centroid c and codewords w is, in exact integers,
//
//   |q - c|^2 + (|w|^2 + 2<c, w>) - 2<q, w>
//
// The middle term is kept for each slot. The last comes from one table, which all lists share.
//
// 1. That table in bytes gives each slot an estimate, at most pq_m steps below its distance.
// 2. With codes of 4 bits, slots that are still in the running look up a second byte, which makes
//    that error 256 times smaller.
// 3. Only slots whose place on the shortlist is still in doubt get an exact sum.
//
// A filter is tested on whole lists until they hold enough matches to stop the widening, and after
// that only on slots that are near enough.
#include "index/search_query.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "index/search_rules.h"
#include "index/selection.h"
#include "spec/filter_program.h"
#include "spec/metric.h"

namespace v3db::index {
namespace {

// A slot's position is the rank of its list above its number, so positions break ties.
constexpr int kSlotBits = 16;
static_assert(kMaxCapacity <= 1 << kSlotBits && kMaxLists <= 1 << (32 - kSlotBits));
constexpr uint32_t rank_at(uint32_t position) { return position >> kSlotBits; }
constexpr uint32_t slot_at(uint32_t position) { return position & ((1 << kSlotBits) - 1); }

// A list is not scanned if at most one in this many of its slots match.
constexpr size_t kSparseMatches = 16;

using Ranked = std::pair<int64_t, uint32_t>;  // a distance, and a position or a list

// Keeps `count`, in any order: the first `settled`, and the least of the others.
void keep_least(size_t count, std::vector<Ranked>& all, size_t settled = 0) {
  if (all.size() <= count) return;
  std::nth_element(all.begin() + static_cast<ptrdiff_t>(settled),
                   all.begin() + static_cast<ptrdiff_t>(count), all.end());
  all.resize(count);
}

void prefetch_start(const void* memory, size_t bytes) {
  for (size_t at = 0; at < std::min<size_t>(bytes, 2048); at += 64) {
    __builtin_prefetch(static_cast<const char*>(memory) + at);
  }
}

class QuerySearch {
 public:
  QuerySearch(const IndexView& index, const PackedLists& lists, const SearchRequest& request,
              const QueryProducts& products)
      : index_(index),
        lists_(lists),
        request_(request),
        products_(products),
        by_product_(traits_of(index.metric).by_product),
        kept_(kept_of(request.k, request.rerank)),
        table_(products.entries, index.quantizer.shape.pq_m, products.table_stride),
        selection_(kept_) {}

  SearchResult run() {
    SearchResult result = widen(index_, request_, [&](uint32_t lists, size_t enough) {
      choose_lists(lists);
      return request_.filter == nullptr ? 0 : count_matches(enough);
    });
    scan_lists();
    std::vector<Ranked> found = shortlist();
    if (request_.rerank != 0) rerank(found);
    keep_least(request_.k, found);
    std::sort(found.begin(), found.end());

    int64_t query_norm = 0;
    for (const int64_t value : request_.query) query_norm += value * value;
    // Committed vectors have no padding.
    if (request_.rerank != 0) {
      for (const int64_t value : request_.query.subspan(index_.quantizer.shape.dimension))
        query_norm -= value * value;
    }
    result.neighbors.reserve(found.size());
    for (const auto& [distance, position] : found) {
      result.neighbors.push_back(
          {list_at(position), slot_at(position), distance + (by_product_ ? 0 : query_norm)});
    }
    return result;
  }

 private:
  uint32_t list_at(uint32_t position) const { return probes_[rank_at(position)].second; }

  // Rounding to float keeps the order, but for ties, so this needs no margin.
  void choose_lists(uint32_t count) {
    const uint32_t n_list = index_.quantizer.shape.n_list;
    Selection nearest(count);
    Estimates& all = nearest.with_room(n_list);
    for (uint32_t list = 0; list < n_list; ++list) {
      all.values[list] = static_cast<float>(products_.lists[list]);
      all.positions[list] = list;
    }
    all.size = n_list;
    probes_.resize(nearest.narrow().size);
    for (size_t i = 0; i < probes_.size(); ++i) {
      probes_[i] = {static_cast<int64_t>(products_.lists[all.positions[i]]), all.positions[i]};
    }
    std::sort(probes_.begin(), probes_.end());
    probes_.resize(count);
  }

  // Stops at `enough`. In the lists after that, only slots that are near enough are ever tested.
  size_t count_matches(size_t enough) {
    while (matching_ < enough && matches_.size() < probes_.size()) {
      std::vector<uint8_t> flags =
          matching_slots(index_, *request_.filter, probes_[matches_.size()].second);
      const size_t count = std::accumulate(flags.begin(), flags.end(), size_t{0});
      matches_.push_back({std::move(flags), count});
      matching_ += count;
    }
    return matching_;
  }

  void scan_lists() {
    packed_.resize(probes_.size());
    for (size_t rank = 0; rank < probes_.size(); ++rank) {
      if (rank >= matches_.size() || matches_[rank].count != 0)
        packed_[rank] = &lists_(probes_[rank].second);
    }
    for (uint32_t rank = 0; rank < probes_.size(); ++rank) {
      if (const PackedList* next = rank + 1 < probes_.size() ? packed_[rank + 1] : nullptr) {
        prefetch_start(next->codes.get(), next->fill * next->rows);
        prefetch_start(next->rounded_terms.get(), next->fill * sizeof(float));
      }
      if (packed_[rank] != nullptr) scan(rank);
      selection_.narrow_if_due();
    }
  }

  // In the table's units, a distance is from its estimate to the table's error above it, give or
  // take `slack_` for the few roundings to float, each of which is within 2^-24 of its size.
  void scan(uint32_t rank) {
    const PackedList& list = *packed_[rank];
    const double base = (static_cast<double>(probes_[rank].first) + table_.offset) * table_.scale;
    slack_ =
        std::max(slack_, 0x1p-20 * (std::abs(base) + list.largest_term * table_.scale + 0x1p16));
    selection_.widen_margin(table_.error + 2 * slack_);

    Estimates& out = selection_.with_room(list.fill);
    const uint32_t position = rank << kSlotBits;
    if (rank < matches_.size() && matches_[rank].count <= list.fill / kSparseMatches) {
      const std::vector<uint8_t>& flags = matches_[rank].flags;
      for (auto at = flags.begin(); (at = std::find(at, flags.end(), 1)) != flags.end(); ++at) {
        out.positions[out.size] = position + static_cast<uint32_t>(at - flags.begin());
        out.values[out.size] = static_cast<float>(exact(out.positions[out.size]) * table_.scale);
        ++out.size;
      }
      return;
    }
    const size_t first = out.size;
    scan_list(list, table_, static_cast<float>(base), selection_.limit(), position, out);
    if (request_.filter != nullptr && out.size != first) drop_mismatches(rank, first, out);
  }

  void drop_mismatches(uint32_t rank, size_t first, Estimates& out) {
    const std::span<const uint32_t> positions(out.positions + first, out.size - first);
    const bool tested = rank < matches_.size();
    const std::vector<uint8_t> flags =
        tested ? std::vector<uint8_t>() : test_slots(rank, positions);
    out.size = first;
    for (size_t i = 0; i < positions.size(); ++i) {
      const uint32_t position = positions[i];
      out.values[out.size] = out.values[first + i];
      out.positions[out.size] = position;
      out.size += tested ? matches_[rank].flags[slot_at(position)] : flags[i];
    }
  }

  std::vector<uint8_t> test_slots(uint32_t rank, std::span<const uint32_t> positions) {
    const FilterProgram& filter = *request_.filter;
    gathered_.resize(filter.widths.size());
    uint64_t done = 0;  // a bit for each attribute
    const auto column = [&](uint32_t attribute) {
      std::vector<uint64_t>& cells = gathered_[attribute];
      if ((done >> attribute & 1) == 0) {
        const size_t width = filter.widths[attribute];
        const uint64_t* all =
            checked_cells(index_, filter, probes_[rank].second, packed_[rank]->fill, attribute)
                .data();
        cells.resize(positions.size() * width);
        for (size_t i = 0; i < positions.size(); ++i) {
          std::copy_n(all + slot_at(positions[i]) * width, width, &cells[i * width]);
        }
        done |= uint64_t{1} << attribute;
      }
      return std::span<const uint64_t>(cells);
    };
    return filter.run(column, positions.size());
  }

  double exact(uint32_t position) const {
    return static_cast<double>(probes_[rank_at(position)].first) +
           packed_[rank_at(position)]->exact(products_.entries, products_.table_stride,
                                             slot_at(position));
  }

  // Re-ranking replaces the distances, so a slot that is sure of its place needs no exact one. The
  // exact distances of the next best give a tighter limit for the rest than the margin.
  std::vector<Ranked> shortlist() {
    const Estimates& estimates = selection_.narrow();
    std::vector<Ranked> found;
    found.reserve(estimates.size + 1);
    const auto take = [&](double above, double up_to) {
      size_t size = found.size();
      found.resize(estimates.size + 1);
      for (size_t i = 0; i < estimates.size; ++i) {
        found[size].second = estimates.positions[i];
        size += static_cast<size_t>(estimates.values[i] > above) &
                static_cast<size_t>(estimates.values[i] <= up_to);
      }
      found.resize(size);
    };
    const auto take_exactly = [&](double above, double up_to) {
      const size_t first = found.size();
      take(above, up_to);
      for (Ranked& slot : std::span(found).subspan(first))
        slot.first = static_cast<int64_t>(exact(slot.second));
    };
    const double sure = request_.rerank != 0 ? selection_.surely_within() : -INFINITY;
    take(-INFINITY, sure);
    const size_t settled = found.size();
    if (settled == std::min(kept_, estimates.size)) return found;

    take_exactly(sure, selection_.cut());
    if (found.size() < estimates.size) {
      const int64_t worst = std::ranges::max(std::span(found).subspan(settled)).first;
      take_exactly(selection_.cut(), static_cast<double>(worst) * table_.scale + slack_);
    }
    keep_least(kept_, found, settled);
    return found;
  }

  void rerank(std::vector<Ranked>& found) const {
    // The vectors are scattered, so several are on their way from memory at any time.
    constexpr size_t kAhead = 4;
    std::vector<std::span<const int16_t>> vectors(found.size());
    for (size_t i = 0; i < found.size(); ++i) {
      vectors[i] = index_.vectors(list_at(found[i].second), slot_at(found[i].second));
      __builtin_prefetch(vectors[i].data());
    }
    const Grid& grid = index_.vector_grid;
    const int64_t step = int64_t{1} << grid.step_log2;
    for (size_t i = 0; i < found.size(); ++i) {
      const int16_t* later = vectors[std::min(i + kAhead, found.size() - 1)].data();
      const bool whole = vectors[i].size() == index_.quantizer.shape.dimension;
      const DigitSums sums = whole ? digit_sums(products_.query, vectors[i], later) : DigitSums();
      if (!whole || sums.least < grid.least_digit() || sums.greatest > grid.greatest_digit()) {
        check_digits(index_, list_at(found[i].second), slot_at(found[i].second), vectors[i]);
      }
      found[i].first = step * (by_product_ ? -sums.product : step * sums.norm - 2 * sums.product);
    }
  }

  struct Matches {
    std::vector<uint8_t> flags;
    size_t count;
  };

  const IndexView& index_;
  const PackedLists& lists_;
  const SearchRequest& request_;
  const QueryProducts& products_;
  bool by_product_;
  size_t kept_;
  ByteTable table_;
  Selection selection_;
  double slack_ = 0;

  // All by rank.
  std::vector<Ranked> probes_;
  std::vector<const PackedList*> packed_;  // null where no slot matches
  std::vector<Matches> matches_;           // of the first lists, which were tested whole
  size_t matching_ = 0;
  std::vector<std::vector<uint64_t>> gathered_;  // by attribute
};

}  // namespace

SearchResult search_query(const IndexView& index, const PackedLists& lists,
                          const SearchRequest& request, const QueryProducts& products) {
  return QuerySearch(index, lists, request, products).run();
}

}  // namespace v3db::index
