#include "tuning/candidates.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "circuit/prover/cost.h"
#include "index/build.h"
#include "index/search.h"
#include "index/seeded.h"
#include "spec/encoding.h"
#include "tuning/exact.h"
#include "v3db/error.h"

namespace v3db::tuning {
namespace {

constexpr uint64_t kHeldOutQueries = 1000;
constexpr uint64_t kFewestRows = 20;

struct Drawn {
  uint64_t seen = 0;
  std::vector<float> values;  // in random order
};

// One pass, keeping each row with the same chance.
Drawn draw_rows(VectorSource& source, uint64_t most, const SampleOptions& options) {
  const size_t dimension = source.dimension();
  index::Seeded random(options.seed);
  Drawn drawn;
  uint64_t read = 0;
  for (VectorBatch batch; source.next(batch);) {
    report(options.progress, "sampling", read, source.size_hint().value_or(0));
    for (size_t i = 0; i < batch.rows; ++i, ++read) {
      const std::span row(&batch.values[i * dimension], dimension);
      if (options.metric == Metric::kCosine && std::ranges::count(row, 0.0F) == std::ssize(row)) {
        if (options.skip_zero_vectors) continue;
        throw Error(ErrorKind::kBadInput,
                    source.name() + ", " + source.place(read) +
                        ": a zero vector has no cosine; --skip-zero-vectors leaves such rows out");
      }
      const uint64_t place = random.below(++drawn.seen);
      if (drawn.seen <= most) {
        drawn.values.resize(drawn.seen * dimension);
        std::copy_backward(&drawn.values[place * dimension],
                           &drawn.values[place * dimension] + dimension, drawn.values.end());
      }
      if (place < most) std::ranges::copy(row, &drawn.values[place * dimension]);
    }
  }
  return drawn;
}

class Measurer {
 public:
  Measurer(std::span<const float> corpus, std::vector<double> queries, uint32_t dimension,
           const SampleOptions& options)
      : rows_(index::rows_of(corpus, dimension)),
        queries_(std::move(queries)),
        options_(options),
        nearest_(queries_.size() / dimension) {
    for (const auto& [query, row] : ExactSearch(queries_, dimension, options.metric).add(corpus)) {
      nearest_[query] = row;
    }
  }

  // The sample's index has the same lists as the whole collection's, as far as its rows allow.
  void measure(const Shape& whole, std::vector<Candidate>& out) const {
    index::BuildOptions build{options_.metric, whole.n_list, 1, {}, whole.pq_m,
                              whole.pq_k,      options_.seed};
    const index::Index index =
        index::build_index(rows_, index::fit_options(rows_.count, rows_.dimension, build));
    std::vector<int32_t> encoded;
    std::vector<size_t> wanted;
    for (size_t q = 0; q < nearest_.size(); ++q) {
      // A query that this index refuses counts as a miss.
      const auto query = encode_query({&queries_[q * rows_.dimension], rows_.dimension},
                                      index.shape, index.metric, index.scale_log2);
      if (!query.ok()) continue;
      encoded.insert(encoded.end(), query->begin(), query->end());
      wanted.push_back(nearest_[q]);
    }
    const index::Searcher searcher(index.quantizer(), index.list_codes());
    for (uint32_t n_probe = 1; n_probe <= std::min(index.shape.n_list, 64U); n_probe *= 2) {
      const Result<circuit::Cost> cost = circuit::cost_of({whole, n_probe, options_.k});
      if (!cost.ok()) break;
      const auto results = searcher.search_batch(encoded, options_.k, n_probe);
      double found = 0;
      for (size_t q = 0; q < wanted.size(); ++q) {
        found += std::ranges::any_of(results[q], [&](const index::Neighbor& hit) {
          return index.lists[hit.list].rows[hit.slot] == wanted[q];
        });
      }
      out.push_back({{whole, n_probe},
                     found / static_cast<double>(nearest_.size()),
                     cost->work * seconds_per_work(),
                     *cost});
    }
  }

 private:
  index::Rows rows_;
  std::vector<double> queries_;
  const SampleOptions& options_;
  std::vector<size_t> nearest_;
};

// The default number of lists and a quarter of it, each with codes from 8 to 64 bytes.
std::vector<Shape> shapes_to_try(uint64_t count, uint32_t dimension) {
  const Shape usual = index::plan_index(count, dimension, {}).shape;
  std::set<uint32_t> blocks = {usual.pq_m};
  for (const uint32_t wanted : {8U, 16U, 32U, 64U}) {
    // No block is all padding.
    const uint32_t block_dimension = (dimension + wanted - 1) / wanted;
    blocks.insert((dimension + block_dimension - 1) / block_dimension);
  }
  std::vector<Shape> shapes;
  for (const uint32_t n_list : std::set{std::max(1U, usual.n_list / 4), usual.n_list}) {
    if (uint64_t{n_list} * kMaxCapacity < count) continue;
    for (const uint32_t pq_m : blocks) {
      shapes.push_back(
          {dimension, n_list, index::default_capacity(count, n_list), pq_m, usual.pq_k});
    }
  }
  return shapes;
}

}  // namespace

TradeOff measure_candidates(VectorSource& source, const SampleOptions& options) {
  const uint32_t dimension = source.dimension();
  const Queries* given = options.queries;
  if (given != nullptr && given->dimension != dimension) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("the queries in {} have dimension {}, but {} has {}", given->name,
                            given->dimension, source.name(), dimension));
  }
  const uint64_t most_held = given != nullptr ? 0 : kHeldOutQueries;
  const Drawn drawn =
      draw_rows(source, std::max(options.sample_rows, kFewestRows) + most_held, options);
  const uint64_t rows = drawn.values.size() / dimension;
  if (rows < kFewestRows) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("{} has {} vectors, and measuring needs {}. So few need no tuning: "
                            "build them with no flags",
                            source.name(), rows, kFewestRows));
  }
  const uint64_t held = std::min(most_held, rows / 5);
  const std::span corpus(drawn.values.data(), (rows - held) * dimension);
  std::vector<double> queries(drawn.values.begin() + std::ssize(corpus), drawn.values.end());
  if (given != nullptr) queries = given->values;

  TradeOff result{options.count.value_or(drawn.seen), rows - held, queries.size() / dimension};
  const Measurer measurer(corpus, std::move(queries), dimension, options);
  const std::vector<Shape> shapes = shapes_to_try(result.count, dimension);
  for (size_t i = 0; i < shapes.size(); ++i) {
    report(options.progress, "measuring candidates", i, shapes.size());
    measurer.measure(shapes[i], result.candidates);
  }
  if (result.candidates.empty()) {
    throw Error(ErrorKind::kTooLarge, "no proof can hold a search of so many vectors; split them");
  }
  std::ranges::sort(result.candidates, {}, [](const Candidate& c) {
    const auto& [shape, n_probe] = c.configuration;
    return std::tuple(c.prove_seconds, -c.recall, shape.n_list, n_probe, shape.pq_m);
  });
  double best = -1;
  for (Candidate& candidate : result.candidates) {
    candidate.efficient = candidate.recall > best;
    best = std::max(best, candidate.recall);
  }
  return result;
}

const Candidate& choose(const TradeOff& trade_off, const Target& target) {
  const std::vector<Candidate>& all = trade_off.candidates;
  const auto quickest_reaching = [&](double recall) {
    return std::ranges::find_if(all, [&](const Candidate& c) { return c.recall >= recall; });
  };
  const auto late = std::ranges::find_if(all, [&](const Candidate& c) {
    return c.prove_seconds > target.prove_seconds.value_or(INFINITY);
  });
  // Rounded so that the suggestion itself can be met.
  const auto seconds_flag = [](const Candidate& c) {
    return fmt::format("--max-prove-seconds {:.2f}", std::ceil(c.prove_seconds * 100) / 100);
  };
  if (late == all.begin()) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("no candidate proves within {} s; the quickest needs {}",
                            *target.prove_seconds, seconds_flag(all.front())));
  }
  const Candidate& best = *std::ranges::max_element(all.begin(), late, {}, &Candidate::recall);
  if (!target.recall) return target.prove_seconds ? best : *quickest_reaching(best.recall - 0.02);
  const auto found = quickest_reaching(*target.recall);
  if (found < late) return *found;
  throw Error(
      ErrorKind::kBadInput,
      fmt::format("no candidate reaches a recall of {}{}; use --target-recall {:.3f}, or {}",
                  *target.recall,
                  target.prove_seconds ? fmt::format(" within {} s", *target.prove_seconds) : "",
                  std::floor(best.recall * 1000) / 1000,
                  found != all.end() ? seconds_flag(*found) : "a larger -k"));
}

}  // namespace v3db::tuning
