// Our side of compare_faiss.py: builds an index in memory, then times searches on request.
//
//   index_bench BASE.fbin QUERIES.fbin N_LIST N_PROBE CAPACITY PQ_M
//
// Prints a line of JSON for the build, and one for each line "batch|single THREADS K" of its input.
#include <fmt/core.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/parallel.h"
#include "index/build.h"
#include "index/reference.h"
#include "index/search.h"
#include "spec/encoding.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

constexpr size_t kCheckedQueries = 50;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

struct Matrix {
  uint32_t count = 0;
  uint32_t dimension = 0;
  std::vector<float> values;
};

Matrix read_matrix(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  Matrix matrix;
  in.read(reinterpret_cast<char*>(&matrix.count), 4);
  in.read(reinterpret_cast<char*>(&matrix.dimension), 4);
  matrix.values.resize(size_t{matrix.count} * matrix.dimension);
  in.read(reinterpret_cast<char*>(matrix.values.data()), 4 * matrix.values.size());
  if (!in) throw std::runtime_error("cannot read " + path);
  return matrix;
}

Index timed_build(const Matrix& base, const BuildOptions& options) {
  std::vector<std::pair<std::string, double>> stages;
  const double start = now();
  double last = start;
  Index index = build_index(rows_of(base.values, base.dimension), options,
                            [&](std::string_view stage, uint64_t, uint64_t) {
                              if (stages.empty() || stages.back().first != stage) {
                                stages.emplace_back(stage, 0);
                              }
                              const double before = std::exchange(last, now());
                              stages.back().second += last - before;
                            });
  fmt::print(R"({{"seconds": {:.3f}, "moved": {})", now() - start, index.moved);
  for (const auto& [stage, seconds] : stages) fmt::print(R"(, "{}": {:.3f})", stage, seconds);
  fmt::print("}}\n");
  return index;
}

// The time runs from float queries to row numbers, as FAISS's does.
void timed_search(const Index& index, const Searcher& searcher, const Matrix& queries, bool batch,
                  uint32_t k) {
  const size_t dimension = index.shape.padded_dimension();
  std::vector<int32_t> encoded(queries.count * dimension);
  const auto query = [&](size_t i) { return std::span(encoded).subspan(i * dimension, dimension); };
  std::vector<std::vector<Neighbor>> results(queries.count);
  std::vector<int64_t> rows(size_t{queries.count} * k, -1);

  const double start = now();
  parallel_for(queries.count, [&](size_t i) {
    const float* values = &queries.values[i * queries.dimension];
    const std::vector<double> wide(values, values + queries.dimension);
    std::ranges::copy(or_throw(encode_query(wide, index.shape, index.metric, index.scale_log2)),
                      query(i).begin());
    if (!batch) results[i] = searcher.search(query(i), k, index.n_probe);
  });
  if (batch) results = searcher.search_batch(encoded, k, index.n_probe);
  parallel_for(queries.count, [&](size_t i) {
    int64_t* row = &rows[i * k];
    for (const Neighbor& hit : results[i]) *row++ = index.lists[hit.list].rows[hit.slot];
  });
  const double seconds = now() - start;

  for (size_t i = 0; i < queries.count; i += 1 + queries.count / kCheckedQueries) {
    if (results[i] !=
        reference_search(index.quantizer(), index.list_codes(), query(i), k, index.n_probe)) {
      throw std::runtime_error(fmt::format("query {} differs from the reference search", i));
    }
  }
  fmt::print("{{\"seconds\": {}}}\n", seconds);
}

void run(const std::vector<std::string>& args) {
  if (args.size() != 6) {
    throw std::runtime_error("give BASE.fbin QUERIES.fbin N_LIST N_PROBE CAPACITY PQ_M");
  }
  const auto number = [&](size_t i) { return static_cast<uint32_t>(std::stoul(args[i])); };
  const Matrix queries = read_matrix(args[1]);
  const Index index =
      timed_build(read_matrix(args[0]), {Metric::kL2, number(2), number(3), number(4), number(5)});
  const Searcher searcher(index.quantizer(), index.list_codes());
  std::string mode;
  size_t threads = 0;
  for (uint32_t k = 0; std::fflush(stdout) == 0 && std::cin >> mode >> threads >> k;) {
    set_thread_count(threads);
    timed_search(index, searcher, queries, mode == "batch", k);
  }
}

}  // namespace
}  // namespace v3db::index

int main(int argc, char** argv) {
  try {
    v3db::index::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "index_bench: %s\n", error.what());
    return 2;
  }
}
