#include "tuning/evaluate.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tuning/exact.h"
#include "v3db/text.h"

namespace v3db::tuning {
namespace {

std::string query_name(const Queries& queries, size_t row) {
  return queries.ids.empty() ? std::to_string(row) : queries.ids[row];
}

// Judgements about other queries or documents would give scores of zero that look like results.
void check_judgements(const Collection& collection, const Queries& queries,
                      const EvalOptions& options) {
  std::vector<std::string> judged;
  for (size_t row = 0; row < queries.size(); ++row) {
    const auto found = options.judgements.find(query_name(queries, row));
    if (found == options.judgements.end()) continue;
    for (const auto& [id, grade] : found->second) judged.push_back(id);
  }
  if (judged.empty()) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("no query in {} is judged: its first is {}, and the judgements' first "
                            "is {}. Give the queries those ids",
                            queries.name, quote(query_name(queries, 0)),
                            quote(options.judgements.begin()->first)));
  }
  const auto items = collection.fetch(judged, options.version);
  if (std::ranges::none_of(items, [](const auto& item) { return item.has_value(); })) {
    throw Error(ErrorKind::kBadInput,
                "no judged document, such as " + quote(judged[0]) + ", is an id of the collection");
  }
}

}  // namespace

std::vector<std::string> nearest_by_scan(const Collection& collection, VersionRef version,
                                         const Queries& queries, const Progress& progress) {
  const Info info = collection.info(version);
  if (!info.has_vectors || info.count == 0) {
    throw Error(ErrorKind::kBadInput,
                "the collection has no source vectors to scan; give --ground-truth or --qrels");
  }
  ExactSearch exact(queries.values, queries.dimension, info.manifest.metric);
  std::vector<std::string> nearest(queries.size());
  const std::unique_ptr<VectorSource> source = collection.scan(info.version);
  uint64_t done = 0;
  for (VectorBatch batch; source->next(batch); done += batch.rows) {
    report(progress, "finding true neighbours", done, info.count);
    for (const auto& [query, row] : exact.add(batch.values)) nearest[query] = batch.ids[row];
  }
  return nearest;
}

std::vector<std::string> nearest_from_file(const Collection& collection, VersionRef version,
                                           const Queries& ground_truth, size_t query_count) {
  if (ground_truth.size() < query_count) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("{} has {} rows, but there are {} queries", ground_truth.name,
                            ground_truth.size(), query_count));
  }
  std::vector<std::string> nearest;
  for (size_t row = 0; row < query_count; ++row) {
    const double first = ground_truth.row(row)[0];
    nearest.push_back(first == std::floor(first) ? fmt::format("{:.0f}", first)
                                                 : fmt::format("{}", first));
  }
  const auto items = collection.fetch(nearest, version);
  for (size_t row = 0; row < query_count; ++row) {
    if (items[row]) continue;
    throw Error(ErrorKind::kBadInput,
                fmt::format("{}, row {}: {} is not an id of the collection. Leave out "
                            "--ground-truth to have the neighbours computed",
                            ground_truth.name, row, nearest[row]));
  }
  return nearest;
}

Evaluation evaluate(const Collection& collection, const Queries& queries,
                    const EvalOptions& options) {
  if (!options.judgements.empty()) check_judgements(collection, queries, options);
  Evaluation result{std::vector<double>(options.nearest.empty() ? 0 : options.cutoffs.size())};
  uint32_t k = kRankingCutoff;
  if (!options.nearest.empty()) k = std::max(k, std::ranges::max(options.cutoffs));

  const size_t step = std::max<size_t>(1, (size_t{1} << 16) / k);
  for (size_t row = 0; row < queries.size();) {
    report(options.progress, "searching", row, queries.size());
    const std::span batch(queries.row(row).data(),
                          std::min(step, queries.size() - row) * queries.dimension);
    for (const Answer& answer : collection.search_batch(
             batch, queries.dimension, {k, options.n_probe, options.version, false})) {
      for (size_t i = 0; i < result.recall.size(); ++i) {
        const auto top =
            std::span(answer.hits).first(std::min<size_t>(options.cutoffs[i], answer.hits.size()));
        result.recall[i] +=
            std::ranges::find(top, options.nearest[row], &Hit::id) != top.end() ? 1 : 0;
      }
      const auto judged = options.judgements.find(query_name(queries, row++));
      if (judged == options.judgements.end()) continue;
      const RankingScores scores = score_ranking(answer.hits, judged->second);
      result.ranking.hit += scores.hit;
      result.ranking.mrr += scores.mrr;
      result.ranking.ndcg += scores.ndcg;
      ++result.judged_queries;
    }
  }
  for (double& recall : result.recall) recall /= static_cast<double>(queries.size());
  for (double* score : {&result.ranking.hit, &result.ranking.mrr, &result.ranking.ndcg}) {
    *score /= static_cast<double>(std::max<size_t>(1, result.judged_queries));
  }
  return result;
}

}  // namespace v3db::tuning
