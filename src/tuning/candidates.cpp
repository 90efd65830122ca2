#include "tuning/candidates.h"

#include <algorithm>
#include <bit>
#include <set>

#include "index/held_out.h"
#include "index/search.h"
#include "index/seeded.h"
#include "spec/encoding.h"
#include "spec/metric.h"
#include "spec/widening.h"
#include "tuning/bins.h"
#include "tuning/exact.h"

namespace v3db::tuning {
namespace {

constexpr uint64_t kHeldOutQueries = 1000;
constexpr uint64_t kFewestRows = 20;

struct Drawn {
  uint64_t seen = 0;
  std::vector<float> values;  // in random order
};

// One pass, keeping each row with the same chance.
Drawn draw_rows(VectorSource& source, uint64_t most, const TuneOptions& options) {
  const size_t dimension = source.dimension();
  index::Seeded random(options.seed);
  Drawn drawn;
  uint64_t read = 0;
  for (VectorBatch batch; source.next(batch);) {
    report(options.progress, "sampling", read, source.size_hint().value_or(0));
    for (size_t i = 0; i < batch.rows; ++i, ++read) {
      const std::span row(&batch.values[i * dimension], dimension);
      if (traits_of(options.metric).normalises &&
          std::ranges::count(row, 0.0F) == std::ssize(row)) {
        if (options.skip_zero_vectors) continue;
        throw Error(
            ErrorKind::kBadInput,
            Message::of("{}, {}: a zero vector has no cosine; {} leaves such rows out",
                        source.name(), source.place(read), Option("skip_zero_vectors", true)));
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

// A search's candidates in the order of their codes, as far as they matter to either measure.
struct Places {
  std::vector<size_t> of_top_ten;  // ascending
  size_t of_nearest = SIZE_MAX;
};

class Measurer {
 public:
  Measurer(std::span<const float> corpus, std::vector<double> queries, uint32_t dimension,
           uint32_t format, const TuneOptions& options)
      : corpus_(corpus),
        queries_(std::move(queries)),
        dimension_(dimension),
        format_(format),
        options_(options),
        exact_(queries_, dimension, options.metric) {
    exact_.add(corpus);
    nearest_ = exact_.found();
  }

  // The sample's index has the same lists as the whole collection's, as far as its rows allow.
  void measure(const Shape& whole, std::vector<TunedSizes>& out) const {
    const index::Rows rows = index::rows_of(corpus_, dimension_);
    const std::vector<uint32_t> reranks =
        format_ == 1 ? std::vector{0U} : std::vector{0U, 32U, 64U, 128U, 256U, 512U};
    const index::BuildOptions build{
        options_.metric, whole.n_list, index::kDefaultProbes,      {}, whole.pq_m, whole.pq_k,
        options_.seed,   format_,      reranks[reranks.size() / 2]};
    const index::Index index = build_index(rows, fit_options(rows.count, dimension_, build));
    const index::Searcher searcher(
        index::IndexView{index.quantizer(), index.list_codes(), index.metric});

    std::vector<int32_t> encoded;
    std::vector<size_t> served;
    for (size_t q = 0; q < nearest_.size(); ++q) {
      // A query that this index refuses counts as a miss.
      const auto query = encode_query({&queries_[q * dimension_], dimension_}, index.shape,
                                      index.metric, index.scale_log2);
      if (!query.ok()) continue;
      encoded.insert(encoded.end(), query->begin(), query->end());
      served.push_back(q);
    }
    const uint32_t longest = kept_of(std::max(options_.k, index::kRecallHits), reranks.back());
    const uint32_t most_probes = std::min(index.shape.n_list, format_ == 1 ? 64U : 256U);
    for (uint32_t n_probe = 1; n_probe <= most_probes;
         n_probe += format_ == 1 ? n_probe : std::max(1U, std::bit_floor(n_probe) / 2)) {
      std::vector<Places> places;
      for (const index::SearchResult& result : searcher.search_batch({encoded, longest, n_probe})) {
        places.push_back(places_in(index, result, served[places.size()]));
      }
      for (const uint32_t rerank : reranks) {
        const auto cost = predict_proof({.shape = whole,
                                         .n_probe = n_probe,
                                         .k = options_.k,
                                         .index_format = format_,
                                         .grids = index.grids,
                                         .rerank = rerank});
        if (!cost) continue;
        score(places, out.emplace_back(TunedSizes{.shape = whole,
                                                  .n_probe = n_probe,
                                                  .rerank = rerank,
                                                  .prove_seconds = cost->work * seconds_per_work(),
                                                  .proof_bytes = cost->proof_bytes,
                                                  .memory_bytes = cost->memory_bytes}));
      }
    }
  }

 private:
  Places places_in(const index::Index& index, const index::SearchResult& result,
                   size_t query) const {
    const std::span<const index::NearRow> nearest = nearest_[query];
    const std::span wanted = nearest.first(wanted_of(nearest));
    Places places;
    for (size_t at = 0; at < result.neighbors.size(); ++at) {
      const uint64_t row = index.lists[result.neighbors[at].list].rows[result.neighbors[at].slot];
      if (row == nearest.front().row) places.of_nearest = at;
      if (places.of_top_ten.size() == wanted.size()) continue;
      if (std::ranges::find(wanted, row, &index::NearRow::row) != wanted.end() ||
          (is_tied(nearest) &&
           exact_.distance(query, corpus_.subspan(row * dimension_, dimension_)) <=
               nearest.back().distance)) {
        places.of_top_ten.push_back(at);
      }
    }
    return places;
  }

  // Re-ranking brings every true neighbour on the shortlist into the hits.
  void score(std::span<const Places> places, TunedSizes& sizes) const {
    for (const Places& query : places) {
      const auto end =
          std::ranges::lower_bound(query.of_top_ten, kept_of(index::kRecallHits, sizes.rerank));
      sizes.top10_recall += static_cast<double>(end - query.of_top_ten.begin());
      sizes.recall_at_k += query.of_nearest < kept_of(options_.k, sizes.rerank) ? 1 : 0;
    }
    sizes.top10_recall /= static_cast<double>(nearest_.size() * index::kRecallHits);
    sizes.recall_at_k /= static_cast<double>(nearest_.size());
  }

  std::span<const float> corpus_;
  std::vector<double> queries_;
  uint32_t dimension_;
  uint32_t format_;
  const TuneOptions& options_;
  ExactSearch exact_;
  std::vector<std::vector<index::NearRow>> nearest_;
};

// The usual number of lists and a quarter of it. Format 1 tries codes from 8 to 64 bytes, and
// format 2 from half to twice the usual length.
std::vector<Shape> shapes_to_try(uint64_t count, uint32_t dimension, uint32_t format) {
  const Shape usual = index::plan_index(count, dimension, {.format = format}).shape;
  std::set<uint32_t> blocks = {usual.pq_m};
  for (const uint32_t wanted :
       format == 1 ? std::vector{8U, 16U, 32U, 64U}
                   : std::vector{(usual.pq_m + 1) / 2, std::min(2 * usual.pq_m, kMaxPqM)}) {
    // No block is all padding.
    blocks.insert(ceil_div(dimension, ceil_div(dimension, wanted)));
  }
  std::vector<Shape> shapes;
  for (const uint32_t n_list : std::set{std::max(1U, usual.n_list / 4), usual.n_list}) {
    if (uint64_t{n_list} * kMaxCapacity < count) continue;
    for (const uint32_t pq_m : blocks) {
      shapes.push_back(
          {dimension, n_list, index::default_capacity(count, n_list, format), pq_m, usual.pq_k});
    }
  }
  return shapes;
}

void mark_efficient(Tuning& tuning) {
  std::ranges::sort(tuning.candidates, {}, [&](const TunedSizes& c) {
    return std::tuple(c.prove_seconds, -tuning.accuracy(c), c.shape.n_list, c.n_probe, c.shape.pq_m,
                      c.rerank);
  });
  double best = -1;
  for (TunedSizes& candidate : tuning.candidates) {
    candidate.efficient = tuning.accuracy(candidate) > best;
    best = std::max(best, tuning.accuracy(candidate));
  }
}

}  // namespace

Tuning measure_candidates(VectorSource& source, const TuneOptions& options) {
  const uint32_t dimension = source.dimension();
  const Queries* given = options.queries;
  const uint64_t most_held = given != nullptr ? 0 : kHeldOutQueries;
  const Drawn drawn =
      draw_rows(source, std::clamp(options.sample, kFewestRows, kMaxRows) + most_held, options);
  const uint64_t rows = drawn.values.size() / dimension;
  if (rows < kFewestRows) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} has {} vectors, and measuring needs {}. So few need no tuning: "
                            "build them with the default sizes",
                            source.name(), rows, kFewestRows));
  }
  const uint64_t held = std::min(most_held, rows / 5);
  const std::span corpus(drawn.values.data(), (rows - held) * dimension);
  std::vector<double> queries(drawn.values.begin() + std::ssize(corpus), drawn.values.end());
  if (given != nullptr) queries = given->values;

  const uint32_t format = options.index_format.value_or(kLatestFormat);
  Tuning tuning{format,      options.count.value_or(drawn.seen),
                rows - held, queries.size() / dimension,
                options.k,   options.recall || (!options.target_recall && format > 1)};
  const Measurer measurer(corpus, std::move(queries), dimension, format, options);
  const std::vector<Shape> shapes = shapes_to_try(tuning.count, dimension, format);
  for (size_t i = 0; i < shapes.size(); ++i) {
    report(options.progress, "measuring candidates", i, shapes.size());
    measurer.measure(shapes[i], tuning.candidates);
  }
  if (tuning.candidates.empty()) {
    throw Error(ErrorKind::kTooLarge, "no proof can hold a search of so many vectors; split them");
  }
  mark_efficient(tuning);
  return tuning;
}

}  // namespace v3db::tuning
