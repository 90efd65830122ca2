// How well a collection answers a set of queries.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tuning/ranking_metrics.h"
#include "v3db/collection.h"

namespace v3db::tuning {

// The id of each query's true nearest neighbour, from the version's source vectors.
std::vector<std::string> nearest_by_scan(const Collection& collection, VersionRef version,
                                         const Queries& queries, const Progress& progress);

// The same from a ground-truth file, whose rows start with the nearest neighbour's row number.
// Throws kBadInput unless it has a row for each query and its numbers are the collection's ids.
std::vector<std::string> nearest_from_file(const Collection& collection, VersionRef version,
                                           const Queries& ground_truth, size_t query_count);

struct EvalOptions {
  std::vector<uint32_t> cutoffs = {1, 10, 100};
  std::optional<uint32_t> n_probe;
  VersionRef version;
  std::vector<std::string> nearest;  // empty to leave out recall
  Judgements judgements;             // by the queries' ids, or else their row numbers
  Progress progress;
};

struct Evaluation {
  // For each cutoff k, the share of queries whose true nearest neighbour is in the top k.
  std::vector<double> recall;
  size_t judged_queries = 0;
  RankingScores ranking;  // the mean over those
};

// Throws kBadInput if there are judgements but none is of these queries or of these ids.
Evaluation evaluate(const Collection& collection, const Queries& queries,
                    const EvalOptions& options);

}  // namespace v3db::tuning
