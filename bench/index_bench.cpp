// Our side of compare_faiss.py: builds indexes in memory, and times searches on request.
//
//   index_bench BASE QUERIES METRIC
//
// Answers each line of its input with a line of JSON:
//   build N_LIST PQ_M PQ_K    with those sizes, on all threads
//   choose RECALL             builds with the sizes that it chooses for that recall
//   search N_PROBE RERANK     the 10 nearest rows to each query, on one thread
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <iostream>
#include <optional>
#include <stdexcept>

#include "base/parallel.h"
#include "index/build.h"
#include "index/reference.h"
#include "index/search.h"
#include "spec/encoding.h"
#include "v3db/error.h"
#include "v3db/vectors.h"

namespace v3db::index {
namespace {

constexpr uint32_t kHits = 10;
constexpr size_t kCheckedQueries = 5;

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

class IndexBench {
 public:
  IndexBench(const char* base, const char* queries, Metric metric)
      : queries_(read_queries(queries)), metric_(metric) {
    const std::unique_ptr<VectorSource> source = open_vectors(base);
    for (VectorBatch batch; source->next(batch);)
      base_.insert(base_.end(), batch.values.begin(), batch.values.end());
  }

  void build(BuildOptions options) {
    options.metric = metric_;
    options.format = 2;
    searcher_.reset();
    set_thread_count(0);
    const auto start = std::chrono::steady_clock::now();
    index_ = build_index(rows_of(base_, queries_.dimension), options);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

    // By source row, as a snapshot stores them.
    const size_t dimension = queries_.dimension;
    digits_.resize(base_.size());
    for (size_t at = 0; at < base_.size(); at += dimension) {
      encode_vector(std::span(base_).subspan(at, dimension), metric_, index_.scale_log2,
                    index_.grids.vector, std::span(digits_).subspan(at, dimension));
    }
    view_ = {index_.quantizer(), index_.list_codes(), metric_, index_.grids.vector,
             [this, dimension](uint32_t list, uint32_t slot) {
               return std::span(digits_).subspan(index_.lists[list].rows[slot] * dimension,
                                                 dimension);
             }};
    searcher_.emplace(view_);
    fmt::print(
        R"({{"seconds": {}, "n_list": {}, "pq_m": {}, "pq_k": {}, "n_probe": {}, "rerank": {}}})"
        "\n",
        seconds.count(), index_.shape.n_list, index_.shape.pq_m, index_.shape.pq_k, index_.n_probe,
        index_.rerank);
  }

  // The time runs from float queries to row numbers, as the peers' does.
  void search(uint32_t n_probe, uint32_t rerank) const {
    if (!searcher_) throw std::runtime_error("build an index first");
    set_thread_count(1);
    const double start = processor_seconds();
    std::vector<int32_t> encoded;
    encoded.reserve(queries_.size() * index_.shape.padded_dimension());
    for (size_t i = 0; i < queries_.size(); ++i) {
      const auto query =
          or_throw(encode_query(queries_.row(i), index_.shape, metric_, index_.scale_log2));
      encoded.insert(encoded.end(), query.begin(), query.end());
    }
    const std::vector<SearchResult> results =
        searcher_->search_batch({encoded, kHits, n_probe, rerank});
    std::vector<int64_t> rows(results.size() * kHits, -1);
    for (size_t i = 0; i < results.size(); ++i) {
      int64_t* row = &rows[i * kHits];
      for (const Neighbor& hit : results[i].neighbors)
        *row++ = index_.lists[hit.list].rows[hit.slot];
    }
    const double seconds = processor_seconds() - start;

    const size_t dimension = index_.shape.padded_dimension();
    for (size_t i = n_probe; i < results.size(); i += 1 + results.size() / kCheckedQueries) {
      const auto query = std::span(encoded).subspan(i * dimension, dimension);
      if (results[i] != reference_search(view_, {query, kHits, n_probe, rerank})) {
        throw std::runtime_error(fmt::format("query {} differs from the reference search", i));
      }
    }
    fmt::print("{{\"seconds\": {}, \"rows\": [{}]}}\n", seconds, fmt::join(rows, ","));
  }

 private:
  std::vector<float> base_;
  Queries queries_;
  Metric metric_;
  Index index_;
  std::vector<int16_t> digits_;
  IndexView view_;
  std::optional<Searcher> searcher_;
};

void serve_lines(IndexBench bench) {
  for (std::string verb; std::fflush(stdout) == 0 && std::cin >> verb;) {
    uint32_t first = 0, second = 0, third = 0;
    if (double recall = 0; verb == "choose" && std::cin >> recall) {
      bench.build({.recall = recall});
    } else if (verb == "build" && std::cin >> first >> second >> third) {
      bench.build({.n_list = first, .n_probe = 1, .pq_m = second, .pq_k = third, .rerank = kHits});
    } else if (verb == "search" && std::cin >> first >> second) {
      bench.search(first, second);
    } else {
      throw std::runtime_error("cannot follow the line that starts with " + verb);
    }
  }
}

}  // namespace
}  // namespace v3db::index

int main(int argc, char** argv) {
  try {
    const auto metric = argc == 4 ? v3db::parse_metric(argv[3]) : std::nullopt;
    if (!metric) throw std::runtime_error("give BASE QUERIES METRIC");
    v3db::index::serve_lines({argv[1], argv[2], *metric});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "index_bench: %s\n", error.what());
    return 2;
  }
}
