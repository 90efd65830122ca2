#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/shared_flags.h"
#include "cli/terminal.h"
#include "v3db/json.h"
#include "v3db/tuning.h"

namespace v3db::cli {
namespace {

class EvalCommand final : public Command {
 public:
  void declare(Usage& usage) override {
    usage.summary = "Measure recall, or ranking quality against relevance judgements";
    usage.details =
        "top10_recall is the share of a query's true 10 nearest that are among its 10 hits. The "
        "paper's recall@K is the share of queries whose one true nearest is among K hits. Without "
        "--ground-truth, the neighbours come from a scan of the stored vectors. With --qrels it "
        "also gives Hit@10, MRR@10 and NDCG@10.";
    usage.examples = {"v3db eval queries.npy --db corpus",
                      "v3db eval query.fvecs --db corpus --ground-truth groundtruth.ivecs",
                      "v3db eval queries.jsonl --db corpus --qrels qrels.tsv --no-recall"};
    usage.add("QUERIES", file_, "A file in any format of --format, or - for standard input")
        .required();
    add_db_flag(usage, db_);
    add_at_flag(usage, options_.version);
    usage.add("--ground-truth FILE", ground_truth_,
              "A row for each query, of its true neighbours' ids, nearest first");
    usage.add("--ground-truth-dataset NAME", truth_reading_.dataset,
              "Its dataset in an HDF5 file (default: neighbors)");
    usage.add("--qrels FILE", qrels_, "Lines of query id, document id and grade (BEIR or TREC)");
    usage.add("--no-recall", no_recall_, "With --qrels, skip the scan for true neighbours");
    usage.add("-k K", cutoffs_, "The K of a recall@K; may be repeated (default: 1, 10 and 100)");
    usage.add("--n-probe N", options_.n_probe, "Probe more lists than the collection promises");
    usage.add("--rerank R", options_.rerank, "Re-rank more than the collection promises");
    usage.add("--filter JSON", options_.filter, "Search, and scan, only the items that match");
    usage.add("--max-probe N", options_.max_probe, "The most lists that the filter may widen to");
    usage.add("--limit N", limit_, "Only the first N queries");
    add_json_flag(usage, json_);
    add_reader_flags(usage, reading_);
  }

  int run() override {
    if (limit_ == 0) refuse("--limit must be at least 1");
    if (!cutoffs_.empty()) options_.cutoffs = cutoffs_;
    options_.recall = !no_recall_;
    require_one_standard_input({file_, ground_truth_, qrels_});

    const Collection collection = Collection::open(db_);
    Queries queries = read_queries(file_, reading_);
    queries.values.resize(std::min<uint64_t>(queries.size(), limit_) * queries.dimension);
    if (!queries.ids.empty()) queries.ids.resize(queries.size());
    if (!qrels_.empty()) options_.judgements = read_judgements(qrels_);
    Queries truth;
    if (!ground_truth_.empty()) {
      truth = read_neighbors(ground_truth_, truth_reading_);
      options_.ground_truth = &truth;
    }

    Meter meter;
    options_.progress = meter.progress();
    show(evaluate(collection, queries, options_));
    return kExitDone;
  }

 private:
  void show(const Evaluation& result) const {
    std::vector<std::pair<std::string, uint64_t>> counts = {
        {"version", result.info.version}, {"count", result.info.count},
        {"moved", result.info.moved},     {"n_probe", result.n_probe},
        {"rerank", result.rerank},        {"queries", result.queries}};
    std::vector<std::pair<std::string, double>> scores;
    if (result.top10_recall) scores.emplace_back("top10_recall", *result.top10_recall);
    for (const auto& [k, recall] : result.recall_at) {
      scores.emplace_back(fmt::format("recall@{}", k), recall);
    }
    if (const auto& widening = result.widening) {
      counts.insert(counts.end(), {{"widened", widening->widened}, {"limited", widening->limited}});
      scores.emplace_back("mean_probed", widening->mean_probed);
    }
    if (!qrels_.empty()) {
      counts.emplace_back("judged_queries", result.judged_queries);
      scores.insert(scores.end(), {{"hit@10", result.ranking.hit},
                                   {"mrr@10", result.ranking.mrr},
                                   {"ndcg@10", result.ranking.ndcg}});
    }
    json::Writer out;
    out.begin_object();
    TextRows rows;
    for (const auto& [name, count] : counts) {
      out.key(name).number(count);
      rows.push_back({name, show_count(count)});
    }
    for (const auto& [name, score] : scores) {
      out.key(name).number(score);
      rows.push_back({name, fmt::format("{:.4f}", score)});
    }
    print(json_ ? out.end_object().take() + "\n" : show_table(rows));
  }

  std::filesystem::path file_, db_, ground_truth_, qrels_;
  ReadOptions reading_, truth_reading_;
  EvalOptions options_;
  std::vector<uint32_t> cutoffs_;
  uint64_t limit_ = UINT64_MAX;
  bool no_recall_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> eval_command() { return std::make_unique<EvalCommand>(); }

}  // namespace v3db::cli
