#include "index/search.h"

#include <atomic>
#include <utility>

#include "base/parallel.h"
#include "index/search_query.h"
#include "index/search_rules.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

// These share each pass over the centroids and codewords.
constexpr size_t kQueriesInPass = 8;

// A value made on first use. Threads that race each make one, and all but the first discard theirs.
// With a lock, a thread that waits on parallel work inside `make` could pick up a search that needs
// it.
template <class T>
class LockFreeLazy {
 public:
  LockFreeLazy() = default;
  LockFreeLazy(const LockFreeLazy&) = delete;
  LockFreeLazy& operator=(const LockFreeLazy&) = delete;
  ~LockFreeLazy() { delete value_.load(); }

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

struct PackedQuantizer {
  PackedRows centroids, codebooks;
};

}  // namespace

class Searcher::Engine {
 public:
  Engine(IndexView index, const Engine* earlier, const SameList& same)
      : index_(std::move(index)),
        by_product_(traits_of(index_.metric).by_product),
        packed_(earlier != nullptr ? earlier->packed_
                                   : std::make_shared<LockFreeLazy<PackedQuantizer>>()) {
    lists_.reserve(shape().n_list);
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      lists_.push_back(earlier != nullptr && same(list)
                           ? earlier->lists_[list]
                           : std::make_shared<LockFreeLazy<PackedList>>());
    }
  }

  const IndexView& index() const { return index_; }
  const Shape& shape() const { return index_.quantizer.shape; }

  // `request.query` holds a query for each result.
  void search(const SearchRequest& request, std::span<SearchResult> results) const {
    const size_t dimension = shape().padded_dimension();
    std::vector<SplitQuery> whole, by_block;
    for (size_t i = 0; i < results.size(); ++i) {
      whole.emplace_back(request.query.subspan(i * dimension, dimension), 1);
      by_block.emplace_back(request.query.subspan(i * dimension, dimension), shape().pq_m);
    }
    const auto& [centroids, codebooks] = packed();
    const auto distances = allocate_aligned<double>(results.size() * centroids.size());
    const auto entries = allocate_aligned<double>(results.size() * codebooks.size());
    const double factor = by_product_ ? -1 : -2;
    row_products(centroids, whole, factor, !by_product_, distances.get());
    row_products(codebooks, by_block, factor, false, entries.get());

    const PackedLists lists = [this](uint32_t list) -> const PackedList& {
      return lists_[list]->get([&] { return pack(list); });
    };
    SearchRequest one = request;
    for (size_t i = 0; i < results.size(); ++i) {
      one.query = request.query.subspan(i * dimension, dimension);
      results[i] = search_query(index_, lists, one,
                                {whole[i], &distances[i * centroids.size()],
                                 &entries[i * codebooks.size()], codebooks.stride});
    }
  }

  const PackedQuantizer& packed() const {
    return packed_->get([this] {
      return PackedQuantizer{{index_.quantizer.centroids, 1, shape().padded_dimension()},
                             {index_.quantizer.codebooks, shape().pq_m, shape().block_dimension()}};
    });
  }

 private:
  PackedList pack(uint32_t list) const {
    const std::span<const uint8_t> codes = index_.codes(list);
    check_codes(shape(), list, codes);
    if (codes.empty() || by_product_) return {shape(), codes, nullptr, 0};

    const size_t dimension = shape().padded_dimension();
    const auto centroid = index_.quantizer.centroids.subspan(list * dimension, dimension);
    const SplitQuery blocks(std::vector<int32_t>(centroid.begin(), centroid.end()), shape().pq_m);
    const PackedRows& codebooks = packed().codebooks;
    const auto terms = allocate_aligned<double>(codebooks.size());
    row_products(codebooks, {&blocks, 1}, 2, true, terms.get());
    return {shape(), codes, terms.get(), codebooks.stride};
  }

  IndexView index_;
  bool by_product_;
  // What is packed owns its memory, since a later version may share it.
  std::shared_ptr<const LockFreeLazy<PackedQuantizer>> packed_;
  std::vector<std::shared_ptr<const LockFreeLazy<PackedList>>> lists_;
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
  parallel_ranges(results.size(), kQueriesInPass, [&](size_t begin, size_t end) {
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
