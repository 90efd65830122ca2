// Our side of compare_faiss.py: times searches and proofs of stored databases, on request.
//
//   index_bench QUERIES
//
// Answers each line of its input with a line of JSON. Ids must be row numbers.
//   search N_PROBE RERANK "DB"    the 10 nearest rows to each query, unsigned, on one thread
//   prove N_PROBE RERANK "DB"     the first query's answer, on all threads
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <iomanip>
#include <iostream>
#include <map>
#include <stdexcept>

#include "base/parallel.h"
#include "collection/state.h"
#include "v3db/collection.h"
#include "v3db/vectors.h"

namespace v3db {
namespace {

constexpr uint32_t kHits = 10;
constexpr size_t kQueriesInCall = 50, kCallsBetweenChecks = 10;

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// The time runs from float queries to row numbers, as the peers' does.
void time_searches(const Collection& db, const Queries& queries, const SearchOptions& options) {
  set_thread_count(1);
  std::vector<int64_t> rows(queries.size() * kHits, -1);
  std::vector<Answer> checked;
  const double start = processor_seconds();
  for (size_t first = 0; first < queries.size(); first += kQueriesInCall) {
    const size_t count = std::min(kQueriesInCall, queries.size() - first);
    const std::vector<Answer> answers = db.search_batch(
        {queries.row(first).data(), count * queries.dimension}, queries.dimension, options);
    for (size_t i = 0; i < count; ++i) {
      int64_t* row = &rows[(first + i) * kHits];
      for (const Hit& hit : answers[i].hits) *row++ = std::stoll(hit.id);
    }
    if (first / kQueriesInCall % kCallsBetweenChecks == 0)
      checked.push_back(answers[(options.n_probe.value() + options.rerank.value()) % count]);
  }
  const double seconds = processor_seconds() - start;

  // A version that has not been searched confirms by the reference search.
  collection::OpenFolder folder(db.folder());
  for (const Answer& answer : checked) or_throw(folder.read({}).version->confirm(answer));
  fmt::print("{{\"seconds\": {}, \"proof_work\": {}, \"rows\": [{}]}}\n", seconds,
             db.plan_proof(checked.at(0)).work, fmt::join(rows, ","));
}

void time_proof(const Collection& db, const Queries& queries, const SearchOptions& options) {
  set_thread_count(0);
  const Answer answer = db.search(queries.row(0), options);
  const auto start = std::chrono::steady_clock::now();
  const size_t bytes = db.prove(answer).size();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {}, \"bytes\": {}}}\n", seconds.count(), bytes);
}

void serve_lines(const Queries& queries) {
  std::map<std::string, Collection> opened;
  for (std::string verb, path; std::fflush(stdout) == 0 && std::cin >> verb;) {
    uint32_t n_probe = 0, rerank = 0;
    if (!(std::cin >> n_probe >> rerank >> std::quoted(path)) ||
        (verb != "search" && verb != "prove")) {
      throw std::runtime_error("cannot follow the line that starts with " + verb);
    }
    if (!opened.contains(path)) opened.emplace(path, Collection::open(path));
    const SearchOptions options{.k = kHits, .n_probe = n_probe, .sign = false, .rerank = rerank};
    (verb == "search" ? time_searches : time_proof)(opened.at(path), queries, options);
  }
}

}  // namespace
}  // namespace v3db

int main(int argc, char** argv) {
  try {
    if (argc != 2) throw std::runtime_error("give a file of queries");
    v3db::serve_lines(v3db::read_queries(argv[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "index_bench: %s\n", error.what());
    return 2;
  }
}
