// From the measured candidates to the one that meets the user's targets.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "index/plan.h"
#include "tuning/candidates.h"

namespace v3db {
namespace tuning {
namespace {

[[noreturn]] void refuse_tuning(const Message& why) { throw Error(ErrorKind::kBadInput, why); }

void check_tuning(const VectorSource& source, const TuneOptions& options) {
  index::plan_index(
      0, source.dimension(),
      {.metric = options.metric, .format = options.index_format.value_or(kLatestFormat)});
  if (options.count == 0U || options.count > kMaxRows) {
    refuse_tuning(Message::of("{} must be from 1 to {}", Option("count"), kMaxRows));
  }
  if (options.k < 1 || options.k > kMaxK) {
    refuse_tuning(Message::of("{} must be from 1 to {}", Option("k"), kMaxK));
  }
  for (const auto& [name, share] :
       {std::pair{"recall", options.recall}, {"target_recall", options.target_recall}}) {
    if (share && !(*share > 0 && *share <= 1)) {
      refuse_tuning(Message::of("{} must be above 0 and at most 1", Option(name)));
    }
  }
  if (options.recall && options.target_recall) {
    refuse_tuning(Message::of("give either {}, for the true 10 nearest, or {}, for the one nearest",
                              Option("recall"), Option("target_recall")));
  }
  if (options.max_prove_seconds && std::isnan(*options.max_prove_seconds)) {
    refuse_tuning(Message::of("{} is not a number", Option("max_prove_seconds")));
  }
  const Queries* given = options.queries;
  if (given != nullptr && given->size() == 0) refuse_tuning(given->name + ": there is no query");
  if (given != nullptr &&
      !std::ranges::all_of(given->values, [](double x) { return std::isfinite(x); })) {
    refuse_tuning(given->name + ": a query has a coordinate that is not finite");
  }
  if (given != nullptr && given->dimension != source.dimension()) {
    refuse_tuning(Message::of("the queries in {} have dimension {}, but {} has {}", given->name,
                              given->dimension, source.name(), source.dimension()));
  }
}

IndexOptions options_to_build(const Tuning& tuning, const TuneOptions& options) {
  // A larger collection needs other sizes than its sample, and a build measures on all of it.
  if (options.recall && tuning.index_format > 1 && tuning.count > 2 * tuning.sampled) {
    return {.recall = options.recall};
  }
  const TunedSizes& chosen = tuning.candidates[tuning.chosen];
  const Shape& shape = chosen.shape;
  IndexOptions index{shape.n_list, chosen.n_probe, shape.capacity, shape.pq_m, shape.pq_k};
  if (chosen.rerank > 0) index.rerank = chosen.rerank;
  return index;
}

}  // namespace

size_t choose(const Tuning& tuning, const TuneOptions& options) {
  const std::vector<TunedSizes>& all = tuning.candidates;
  const auto accuracy = [&](const TunedSizes& c) { return tuning.accuracy(c); };
  const auto quickest_reaching = [&](double recall) {
    return std::ranges::find_if(all, [&](const TunedSizes& c) { return accuracy(c) >= recall; });
  };
  const std::optional<double> seconds = options.max_prove_seconds;
  const auto late = std::ranges::find_if(
      all, [&](const TunedSizes& c) { return c.prove_seconds > seconds.value_or(INFINITY); });
  // Rounded so that the suggestion itself can be met.
  const auto time_for = [](const TunedSizes& c) {
    return Option("max_prove_seconds",
                  fmt::format("{:.2f}", std::ceil(c.prove_seconds * 100) / 100));
  };
  const std::string within = seconds ? fmt::format(" within {} s", *seconds) : "";
  if (late == all.begin()) {
    refuse_tuning(
        Message::of("no candidate proves{}; the quickest needs {}", within, time_for(all.front())));
  }
  const auto best = std::ranges::max_element(all.begin(), late, {}, accuracy);
  const std::optional<double> target = options.recall ? options.recall : options.target_recall;
  if (!target) return (seconds ? best : quickest_reaching(accuracy(*best) - 0.02)) - all.begin();
  const auto found = quickest_reaching(*target);
  if (found < late) return found - all.begin();

  Message why = Message::of(
      "no candidate reaches a recall of {}{}; use {}", fmt::format("{}", *target), within,
      Option(options.recall ? "recall" : "target_recall",
             fmt::format("{:.3f}", std::floor(accuracy(*best) * 1000) / 1000)));
  if (found != all.end()) {
    why += Message::of(", or {}", time_for(*found));
  } else if (options.target_recall) {
    why += Message::of(", or a larger {}", Option("k"));
  }
  refuse_tuning(why);
}

}  // namespace tuning

Tuning tune(VectorSource& vectors, const TuneOptions& options) {
  tuning::check_tuning(vectors, options);
  Tuning result = tuning::measure_candidates(vectors, options);
  result.chosen = tuning::choose(result, options);
  result.index = tuning::options_to_build(result, options);
  return result;
}

}  // namespace v3db
