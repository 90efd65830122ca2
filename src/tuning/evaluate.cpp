// How well a collection answers a set of queries.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "spec/encoding.h"
#include "tuning/ranking_metrics.h"
#include "tuning/truth.h"
#include "v3db/text.h"

namespace v3db {
namespace tuning {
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

void check_evaluation(const Info& info, const Queries& queries, const EvalOptions& options) {
  const auto refuse = [](const Message& why) { throw Error(ErrorKind::kBadInput, why); };
  if (queries.size() == 0) refuse("there is no query to evaluate");
  if (!queries.ids.empty() && queries.ids.size() != queries.size()) {
    refuse(Message::of("there are {} queries, but {} ids for them", queries.size(),
                       queries.ids.size()));
  }
  if (!options.recall && (options.judgements.empty() || options.ground_truth != nullptr)) {
    refuse(Message::of("{} needs {}, and contradicts {}", Option("recall", false), Option("qrels"),
                       Option("ground_truth")));
  }
  for (const uint32_t k : options.cutoffs) {
    if (k < 1 || k > kMaxK) refuse(Message::of("{} must be from 1 to {}", Option("k"), kMaxK));
  }
  const Manifest& manifest = info.manifest;
  for (size_t row = 0; row < queries.size(); ++row) {
    const auto query =
        encode_query(queries.row(row), manifest.shape, manifest.metric, manifest.scale_log2);
    if (!query.ok()) refuse(Message::of("{}, row {}: {}", queries.name, row, query.message()));
  }
}

class Evaluator {
 public:
  Evaluator(const Collection& collection, const Queries& queries, const EvalOptions& options)
      : collection_(collection), queries_(queries), options_(options) {
    result_.info = collection.info(options.version);
    result_.queries = queries.size();
    check_evaluation(result_.info, queries, options);
    if (!options.judgements.empty()) check_judgements(collection, queries, options);
    // What the search refuses, such as a filter on an undeclared attribute, comes before the scan.
    const Answer first = collection.search(queries.row(0), request(kRankingCutoff));
    result_.n_probe = first.n_probe;
    result_.rerank = first.rerank;
    if (options.recall) truth_.emplace(collection, result_.info, queries, options);
  }

  // A search for more hits re-ranks more, so each cutoff above 10 has a search of its own.
  Evaluation run() {
    std::map<uint32_t, std::set<uint32_t>> cutoffs_of = {{kRankingCutoff, {}}};
    for (const uint32_t k : options_.cutoffs) {
      if (truth_) cutoffs_of[std::max(k, kRankingCutoff)].insert(k);
    }
    for (const auto& [k, cutoffs] : cutoffs_of) search(k, cutoffs);

    const auto count = static_cast<double>(queries_.size());
    for (auto& [k, recall] : result_.recall_at) recall /= count;
    if (result_.top10_recall) *result_.top10_recall /= count;
    if (result_.widening) result_.widening->mean_probed /= count;
    for (double* score : {&result_.ranking.hit, &result_.ranking.mrr, &result_.ranking.ndcg}) {
      *score /= static_cast<double>(std::max<uint64_t>(1, result_.judged_queries));
    }
    return result_;
  }

 private:
  SearchOptions request(uint32_t k) const {
    return {.k = k,
            .n_probe = options_.n_probe,
            .version = result_.info.version,
            .sign = false,
            .filter = options_.filter,
            .rerank = options_.rerank,
            .max_probe = options_.max_probe};
  }

  void search(uint32_t k, const std::set<uint32_t>& cutoffs) {
    const size_t step = std::max<size_t>(1, (size_t{1} << 16) / k);
    for (size_t row = 0; row < queries_.size();) {
      report(options_.progress, "searching", row, queries_.size());
      const std::span batch(queries_.row(row).data(),
                            std::min(step, queries_.size() - row) * queries_.dimension);
      for (const Answer& answer : collection_.search_batch(batch, queries_.dimension, request(k))) {
        for (const uint32_t cutoff : cutoffs) {
          const auto top =
              std::span(answer.hits).first(std::min<size_t>(cutoff, answer.hits.size()));
          result_.recall_at[cutoff] +=
              std::ranges::find(top, truth_->nearest(row), &Hit::id) != top.end() ? 1 : 0;
        }
        if (k == kRankingCutoff) score_top_ten(row, answer);
        ++row;
      }
    }
  }

  void score_top_ten(size_t row, const Answer& answer) {
    if (const auto share = truth_ ? truth_->share_found(row, answer.hits) : std::nullopt) {
      result_.top10_recall = result_.top10_recall.value_or(0) + *share;
    }
    if (answer.widening) {
      if (!result_.widening) result_.widening = Evaluation::Widened();
      result_.widening->mean_probed += answer.widening->probed;
      result_.widening->widened += answer.widening->probed > answer.n_probe ? 1 : 0;
      result_.widening->limited += answer.widening->limited ? 1 : 0;
    }
    const auto judged = options_.judgements.find(query_name(queries_, row));
    if (judged == options_.judgements.end()) return;
    const RankingScores scores = score_ranking(answer.hits, judged->second);
    result_.ranking.hit += scores.hit;
    result_.ranking.mrr += scores.mrr;
    result_.ranking.ndcg += scores.ndcg;
    ++result_.judged_queries;
  }

  const Collection& collection_;
  const Queries& queries_;
  const EvalOptions& options_;
  std::optional<Truth> truth_;
  Evaluation result_;
};

}  // namespace
}  // namespace tuning

Evaluation evaluate(const Collection& collection, const Queries& queries,
                    const EvalOptions& options) {
  return tuning::Evaluator(collection, queries, options).run();
}

}  // namespace v3db
