// Measures configurations on a sample of the user's vectors: recall against proving time.
#pragma once

#include <optional>
#include <vector>

#include "tuning/bins.h"
#include "v3db/bench.h"
#include "v3db/vectors.h"

namespace v3db::tuning {

struct SampleOptions {
  Metric metric = Metric::kL2;
  uint32_t k = 10;                   // of Recall@k, and of the proof
  uint64_t sample_rows = 50000;      // the most that are indexed
  std::optional<uint64_t> count;     // of the whole collection; by default the source's rows
  const Queries* queries = nullptr;  // by default, rows held out of the sample
  uint64_t seed = 0;
  bool skip_zero_vectors = false;
  Progress progress;
};

struct Candidate {
  Configuration configuration;  // for the whole collection
  double recall = 0;            // on the sample
  double prove_seconds = 0;     // predicted for this machine
  CostModel cost;
  bool efficient = false;  // no other is both quicker and at least as accurate
};

struct TradeOff {
  uint64_t count = 0;
  uint64_t sampled = 0;
  size_t queries = 0;
  std::vector<Candidate> candidates;  // quickest first; at least one
};

TradeOff measure_candidates(VectorSource& source, const SampleOptions& options);

struct Target {
  std::optional<double> recall;
  std::optional<double> prove_seconds;
};

// The quickest that reaches the recall, or with no recall to reach, the most accurate within the
// time. With neither, the quickest within 0.02 of the best recall. Throws kBadInput, naming the
// nearest targets that can be met, if none qualifies.
const Candidate& choose(const TradeOff& trade_off, const Target& target);

}  // namespace v3db::tuning
