// For a query q, a centroid c and a slot's codewords w, the reference distance is
//
//   |q - c - w|^2 = |q - c|^2 + (|w|^2 + 2<c, w>) - 2<q, w>.
//
// The first term comes from step 1. The second does not depend on the query, and is kept for each
// slot. The third is a sum over blocks from one table that all probed lists share. Every term is an
// exact integer: the inner products stay below 2 * 2^20 * 2^15 * 4352 < 2^49.
#include "index/search.h"

#include <atomic>
#include <utility>

#include "base/parallel.h"
#include "index/aligned.h"
#include "index/kernels.h"
#include "index/search_rules.h"
#include "index/selection.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

// A table has this many entries for each block, whatever pq_k is, so that offsets are constants.
constexpr size_t kTableRow = kMaxPqK;

// A value made on first use. Threads that race each make one, and all but the first discard theirs.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(); }

  template <class Make>
  const T& get(const Make& make) const {
    const T* value = value_.load(std::memory_order_acquire);
    if (value != nullptr) return *value;
    auto made = std::make_unique<const T>(make());
    return value_.compare_exchange_strong(value, made.get()) ? *made.release() : *value;
  }

 private:
  mutable std::atomic<const T*> value_{nullptr};
};

// Centroids, or one block's codewords, laid out for exact_products.
class PackedRows {
 public:
  PackedRows(std::span<const int16_t> rows, size_t dimension)
      : dimension_(dimension), norms_(rows.size() / dimension) {
    panels_ = allocate_aligned<int16_t>(padded_count() * dimension);
    std::fill_n(panels_.get(), padded_count() * dimension, 0);
    for (size_t i = 0; i < norms_.size(); ++i) {
      int16_t* lane = &panels_[panel_offset(i, dimension, kIntegerPanel)];
      int64_t norm = 0;
      for (size_t t = 0; t < dimension; ++t) {
        const int16_t value = rows[i * dimension + t];
        lane[t * kIntegerPanel] = value;
        norm += value * value;
      }
      norms_[i] = norm;
    }
  }

  IntegerTargets targets() const { return {panels_.get(), norms_.size(), dimension_}; }
  size_t padded_count() const { return round_up(norms_.size(), kIntegerPanel); }
  std::span<const int64_t> norms() const { return norms_; }

 private:
  size_t dimension_;
  std::vector<int64_t> norms_;
  Aligned<int16_t> panels_;
};

struct PackedQuantizer {
  PackedRows centroids;
  std::vector<PackedRows> codebooks;
};

struct PreparedList {
  std::vector<int64_t> terms;  // |w|^2 + 2<c, w> for each slot, or 0 under dot
};

template <size_t kBlocks>
int64_t sum_entries(const int64_t* table, const uint8_t* code) {
  int64_t sum = 0;
#pragma GCC unroll 16
  for (size_t m = 0; m < kBlocks; ++m) sum += table[m * kTableRow + code[m]];
  return sum;
}

// kBlocks is pq_m, or 0 where that is known only at run time.
template <size_t kBlocks>
void scan_slots(const PreparedList& list, const uint8_t* code, const uint8_t* matches, size_t pq_m,
                const int64_t* table, int64_t list_distance, uint64_t position, Selection& best) {
  const int64_t* terms = list.terms.data();
  const size_t fill = list.terms.size();
  int64_t limit = best.limit() - list_distance;
  for (size_t slot = 0; slot < fill; ++slot, code += pq_m) {
    if (matches != nullptr && matches[slot] == 0) continue;
    int64_t sum = terms[slot];
    if constexpr (kBlocks > 0) {
      sum += sum_entries<kBlocks>(table, code);
    } else {
      size_t m = 0;
      for (; m + 8 <= pq_m; m += 8) sum += sum_entries<8>(table + m * kTableRow, code + m);
      for (; m < pq_m; ++m) sum += sum_entries<1>(table + m * kTableRow, code + m);
    }
    if (sum < limit) [[unlikely]] {
      best.add(sum + list_distance, position + slot);
      limit = best.limit() - list_distance;
    }
  }
}

}  // namespace

class Searcher::Engine {
 public:
  Engine(IndexView index, const Engine* earlier, const SameList& same)
      : index_(std::move(index)),
        by_product_(traits_of(index_.metric).by_product),
        packed_(earlier != nullptr ? earlier->packed_ : std::make_shared<Lazy<PackedQuantizer>>()) {
    lists_.reserve(shape().n_list);
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      lists_.push_back(earlier != nullptr && same(list) ? earlier->lists_[list]
                                                        : std::make_shared<Lazy<PreparedList>>());
    }
  }

  const IndexView& index() const { return index_; }
  const Shape& shape() const { return index_.quantizer.shape; }

  // The queries share each pass over the centroids and codewords.
  void search(SearchRequest request, std::span<SearchResult> results) const {
    const std::span<const int32_t> queries = request.query;
    const size_t dimension = shape().padded_dimension();
    const size_t count = results.size();
    std::vector<double> scaled(queries.size());
    for (size_t t = 0; t < queries.size(); ++t)
      scaled[t] = (by_product_ ? -1.0 : -2.0) * queries[t];

    const PackedRows& centroids = packed().centroids;
    const size_t stride = centroids.padded_count();
    const auto products = allocate_aligned<int64_t>(count * stride);
    exact_products(centroids.targets(), scaled.data(), dimension, count, products.get(), stride);
    const auto tables = codeword_products(scaled);

    for (size_t i = 0; i < count; ++i) {
      request.query = queries.subspan(i * dimension, dimension);
      results[i] = answer(request, &products[i * stride], &tables[i * table_size()]);
    }
  }

  const PackedQuantizer& packed() const {
    return packed_->get([this] {
      const size_t block = shape().block_dimension();
      const size_t book_size = shape().pq_k * block;
      PackedQuantizer packed{{index_.quantizer.centroids, shape().padded_dimension()}, {}};
      packed.codebooks.reserve(shape().pq_m);
      for (size_t m = 0; m < shape().pq_m; ++m) {
        packed.codebooks.emplace_back(index_.quantizer.codebooks.subspan(m * book_size, book_size),
                                      block);
      }
      return packed;
    });
  }

 private:
  size_t table_size() const { return shape().pq_m * kTableRow; }

  // For each row, a table of its blocks' inner products with their codewords.
  Aligned<int64_t> codeword_products(std::span<const double> rows) const {
    const size_t dimension = shape().padded_dimension();
    const size_t count = rows.size() / dimension;
    const std::vector<PackedRows>& codebooks = packed().codebooks;
    auto tables = allocate_aligned<int64_t>(count * table_size());
    for (size_t m = 0; m < codebooks.size(); ++m) {
      exact_products(codebooks[m].targets(), &rows[m * shape().block_dimension()], dimension, count,
                     &tables[m * kTableRow], table_size());
    }
    return tables;
  }

  // Steps 1 and 2, from -2<q, c> for each list.
  std::vector<Selection::Entry> choose_lists(std::span<const int32_t> query,
                                             const int64_t* products, uint32_t n_probe) const {
    int64_t query_norm = 0;
    for (const int64_t value : query) query_norm += value * value;
    const std::span<const int64_t> norms = packed().centroids.norms();
    Selection nearest(n_probe);
    for (size_t list = 0; list < norms.size(); ++list) {
      const int64_t distance = products[list] + (by_product_ ? 0 : query_norm + norms[list]);
      if (distance < nearest.limit()) nearest.add(distance, list);
    }
    return nearest.take();
  }

  // A candidate's position is the rank of its list, above its slot.
  SearchResult answer(const SearchRequest& request, const int64_t* products,
                      const int64_t* table) const {
    std::vector<Selection::Entry> probes;
    std::vector<std::vector<uint8_t>> matches;
    size_t matching = 0;
    SearchResult result = widen(index_, request, [&](uint32_t lists) {
      probes = choose_lists(request.query, products, lists);
      while (request.filter != nullptr && matches.size() < lists) {
        matches.push_back(matching_slots(index_, *request.filter,
                                         static_cast<uint32_t>(probes[matches.size()].position)));
        matching += std::ranges::count(matches.back(), 1);
      }
      return matching;
    });

    const size_t pq_m = shape().pq_m;
    const auto scan = pq_m == 8 ? scan_slots<8> : pq_m == 16 ? scan_slots<16> : scan_slots<0>;
    Selection best(kept_of(request.k, request.rerank));
    for (uint64_t rank = 0; rank < probes.size(); ++rank) {
      const auto list = static_cast<uint32_t>(probes[rank].position);
      const std::span<const uint8_t> codes = index_.codes(list);
      scan(lists_[list]->get([&] { return prepare(list, codes); }), codes.data(),
           matches.empty() ? nullptr : matches[rank].data(), pq_m, table, probes[rank].distance,
           rank << 32, best);
    }
    const auto neighbor = [&](const Selection::Entry& entry) {
      return Neighbor{static_cast<uint32_t>(probes[entry.position >> 32].position),
                      static_cast<uint32_t>(entry.position), entry.distance};
    };
    std::vector<Selection::Entry> entries = best.take();
    if (request.rerank != 0) {
      for (Selection::Entry& entry : entries) {
        const Neighbor found = neighbor(entry);
        entry.distance = vector_distance(request.query, found.list, found.slot);
      }
      std::sort(entries.begin(), entries.end());
    }
    entries.resize(std::min<size_t>(entries.size(), request.k));
    for (const Selection::Entry& entry : entries) result.neighbors.push_back(neighbor(entry));
    return result;
  }

  int64_t vector_distance(std::span<const int32_t> query, uint32_t list, uint32_t slot) const {
    const std::span<const int16_t> digits = index_.vectors(list, slot);
    check_digits(index_, list, slot, digits);
    int64_t sum = 0;
    for (size_t t = 0; t < digits.size(); ++t) {
      const int64_t q = query[t], value = int64_t{digits[t]} << index_.vector_grid.step_log2;
      sum += by_product_ ? -q * value : (q - value) * (q - value);
    }
    return sum;
  }

  PreparedList prepare(uint32_t list, std::span<const uint8_t> codes) const {
    const size_t dimension = shape().padded_dimension();
    const size_t pq_m = shape().pq_m;
    check_codes(shape(), list, codes);
    PreparedList prepared{std::vector<int64_t>(codes.size() / pq_m)};
    if (codes.empty() || by_product_) return prepared;

    std::vector<double> doubled(dimension);
    for (size_t t = 0; t < dimension; ++t) {
      doubled[t] = 2.0 * index_.quantizer.centroids[list * dimension + t];
    }
    const auto table = codeword_products(doubled);
    for (size_t m = 0; m < pq_m; ++m) {
      const std::span<const int64_t> norms = packed().codebooks[m].norms();
      for (size_t code = 0; code < norms.size(); ++code) table[m * kTableRow + code] += norms[code];
    }
    for (size_t slot = 0; slot < prepared.terms.size(); ++slot) {
      int64_t term = 0;
      for (size_t m = 0; m < pq_m; ++m) {
        term += table[m * kTableRow + codes[slot * pq_m + m]];
      }
      prepared.terms[slot] = term;
    }
    return prepared;
  }

  IndexView index_;
  bool by_product_;
  // What is prepared owns its memory, since a later version may share it.
  std::shared_ptr<const Lazy<PackedQuantizer>> packed_;
  std::vector<std::shared_ptr<const Lazy<PreparedList>>> lists_;
};

Searcher::Searcher(IndexView index)
    : engine_(std::make_unique<Engine>(std::move(index), nullptr, nullptr)) {}
Searcher::Searcher(IndexView index, const Searcher& earlier, const SameList& same)
    : engine_(std::make_unique<Engine>(std::move(index), earlier.engine_.get(), same)) {}
Searcher::Searcher(Searcher&&) noexcept = default;
Searcher& Searcher::operator=(Searcher&&) noexcept = default;
Searcher::~Searcher() = default;

SearchResult Searcher::search(const SearchRequest& request) const {
  check_search(engine_->index(), request);
  SearchResult result;
  engine_->search(request, {&result, 1});
  return result;
}

std::vector<SearchResult> Searcher::search_batch(const SearchRequest& request) const {
  const size_t dimension = engine_->shape().padded_dimension();
  if (request.query.size() % dimension != 0) {
    throw Error(ErrorKind::kBadInput, "the batch is not a whole number of encoded queries");
  }
  std::vector<SearchResult> results(request.query.size() / dimension);
  if (results.empty()) return results;
  engine_->packed();  // once, before the threads would each do it
  parallel_ranges(results.size(), kTileRows, [&](size_t begin, size_t end) {
    SearchRequest part = request;
    for (size_t i = begin; i < end; ++i) {
      part.query = request.query.subspan(i * dimension, dimension);
      check_search(engine_->index(), part);
    }
    part.query = request.query.subspan(begin * dimension, (end - begin) * dimension);
    engine_->search(part, std::span(results).subspan(begin, end - begin));
  });
  return results;
}

std::vector<std::vector<Neighbor>> Searcher::search_batch(std::span<const int32_t> queries,
                                                          uint32_t k, uint32_t n_probe) const {
  std::vector<std::vector<Neighbor>> neighbors;
  for (SearchResult& result : search_batch({queries, k, n_probe}))
    neighbors.push_back(std::move(result.neighbors));
  return neighbors;
}

}  // namespace v3db::index
