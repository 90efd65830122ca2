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
#include "index/reference.h"
#include "index/selection.h"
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
  std::span<const uint8_t> codes;
  std::vector<int64_t> terms;  // |w|^2 + 2<c, w> for each slot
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
void scan_slots(const PreparedList& list, size_t pq_m, const int64_t* table, int64_t list_distance,
                uint64_t position, Selection& best) {
  const uint8_t* code = list.codes.data();
  const int64_t* terms = list.terms.data();
  const size_t fill = list.terms.size();
  int64_t limit = best.limit() - list_distance;
  for (size_t slot = 0; slot < fill; ++slot, code += pq_m) {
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
  Engine(const QuantizerView& quantizer, ListCodes codes)
      : quantizer_(quantizer), codes_(std::move(codes)), lists_(quantizer.shape.n_list) {}

  const Shape& shape() const { return quantizer_.shape; }

  // The queries share each pass over the centroids and codewords.
  void search(std::span<const int32_t> queries, uint32_t k, uint32_t n_probe,
              std::span<std::vector<Neighbor>> results) const {
    const size_t dimension = shape().padded_dimension();
    const size_t count = results.size();
    std::vector<double> doubled(queries.size());
    for (size_t t = 0; t < queries.size(); ++t) doubled[t] = -2.0 * queries[t];

    const PackedRows& centroids = packed().centroids;
    const size_t stride = centroids.padded_count();
    const auto products = allocate_aligned<int64_t>(count * stride);
    exact_products(centroids.targets(), doubled.data(), dimension, count, products.get(), stride);
    const auto tables = codeword_products(doubled);

    for (size_t i = 0; i < count; ++i) {
      const auto probes =
          choose_lists(queries.subspan(i * dimension, dimension), &products[i * stride], n_probe);
      results[i] = scan_lists(probes, &tables[i * table_size()], k);
    }
  }

  const PackedQuantizer& packed() const {
    return packed_.get([this] {
      const size_t block = shape().block_dimension();
      const size_t book_size = shape().pq_k * block;
      PackedQuantizer packed{{quantizer_.centroids, shape().padded_dimension()}, {}};
      packed.codebooks.reserve(shape().pq_m);
      for (size_t m = 0; m < shape().pq_m; ++m) {
        packed.codebooks.emplace_back(quantizer_.codebooks.subspan(m * book_size, book_size),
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
      const int64_t distance = query_norm + products[list] + norms[list];
      if (distance < nearest.limit()) nearest.add(distance, list);
    }
    return nearest.take();
  }

  // Steps 4 and 5. A candidate's position is the rank of its list, above its slot.
  std::vector<Neighbor> scan_lists(std::span<const Selection::Entry> probes, const int64_t* table,
                                   uint32_t k) const {
    const size_t pq_m = shape().pq_m;
    const auto scan = pq_m == 8 ? scan_slots<8> : pq_m == 16 ? scan_slots<16> : scan_slots<0>;
    Selection best(k);
    for (uint64_t rank = 0; rank < probes.size(); ++rank) {
      const auto list = static_cast<uint32_t>(probes[rank].position);
      scan(lists_[list].get([&] { return prepare(list); }), pq_m, table, probes[rank].distance,
           rank << 32, best);
    }
    const std::vector<Selection::Entry> entries = best.take();
    std::vector<Neighbor> neighbors(entries.size());
    for (size_t i = 0; i < entries.size(); ++i) {
      neighbors[i] = {static_cast<uint32_t>(probes[entries[i].position >> 32].position),
                      static_cast<uint32_t>(entries[i].position),
                      static_cast<uint64_t>(entries[i].distance)};
    }
    return neighbors;
  }

  PreparedList prepare(uint32_t list) const {
    const size_t dimension = shape().padded_dimension();
    const size_t pq_m = shape().pq_m;
    PreparedList prepared{codes_(list), {}};
    if (prepared.codes.empty()) return prepared;
    check_code(shape(), list, std::ranges::max(prepared.codes));

    std::vector<double> doubled(dimension);
    for (size_t t = 0; t < dimension; ++t) {
      doubled[t] = 2.0 * quantizer_.centroids[list * dimension + t];
    }
    const auto table = codeword_products(doubled);
    for (size_t m = 0; m < pq_m; ++m) {
      const std::span<const int64_t> norms = packed().codebooks[m].norms();
      for (size_t code = 0; code < norms.size(); ++code) table[m * kTableRow + code] += norms[code];
    }
    prepared.terms.resize(prepared.codes.size() / pq_m);
    for (size_t slot = 0; slot < prepared.terms.size(); ++slot) {
      int64_t term = 0;
      for (size_t m = 0; m < pq_m; ++m) {
        term += table[m * kTableRow + prepared.codes[slot * pq_m + m]];
      }
      prepared.terms[slot] = term;
    }
    return prepared;
  }

  QuantizerView quantizer_;
  ListCodes codes_;
  Lazy<PackedQuantizer> packed_;
  std::vector<Lazy<PreparedList>> lists_;
};

Searcher::Searcher(const QuantizerView& quantizer, ListCodes codes)
    : engine_(std::make_unique<Engine>(quantizer, std::move(codes))) {}
Searcher::Searcher(Searcher&&) noexcept = default;
Searcher& Searcher::operator=(Searcher&&) noexcept = default;
Searcher::~Searcher() = default;

std::vector<Neighbor> Searcher::search(std::span<const int32_t> query, uint32_t k,
                                       uint32_t n_probe) const {
  check_search(engine_->shape(), query, k, n_probe);
  std::vector<Neighbor> result;
  engine_->search(query, k, n_probe, {&result, 1});
  return result;
}

std::vector<std::vector<Neighbor>> Searcher::search_batch(std::span<const int32_t> queries,
                                                          uint32_t k, uint32_t n_probe) const {
  const size_t dimension = engine_->shape().padded_dimension();
  if (queries.size() % dimension != 0) {
    throw Error(ErrorKind::kBadInput, "the batch is not a whole number of encoded queries");
  }
  std::vector<std::vector<Neighbor>> results(queries.size() / dimension);
  if (results.empty()) return results;
  engine_->packed();  // once, before the threads would each do it
  parallel_ranges(results.size(), kTileRows, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      check_search(engine_->shape(), queries.subspan(i * dimension, dimension), k, n_probe);
    }
    engine_->search(queries.subspan(begin * dimension, (end - begin) * dimension), k, n_probe,
                    std::span(results).subspan(begin, end - begin));
  });
  return results;
}

}  // namespace v3db::index
