// Measuring a collection's accuracy, and choosing its sizes. Everything here throws Error.
//
// There are two measures, and they answer different questions:
//   top-10 recall   the share of a query's true 10 nearest that are among its 10 hits. It is what
//                   IndexOptions::recall asks for, and what a build reports.
//   Recall@k        the paper's: the share of queries whose one true nearest is among k hits.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "v3db/collection.h"

namespace v3db {

// ---- Evaluating a collection

// Document id to grade. Above 0 is relevant.
using Grades = std::map<std::string, double, std::less<>>;
// Relevance judgements ("qrels"), by the queries' ids or else their row numbers.
using Judgements = std::map<std::string, Grades, std::less<>>;

// Lines of "query, document, grade" as BEIR has them, or "query, 0, document, grade" as TREC does,
// split by tabs, spaces, commas or semicolons. A header can name other columns.
// kBadInput names the line.
Judgements read_judgements(const std::filesystem::path& path);

struct EvalOptions {
  std::vector<uint32_t> cutoffs = {1, 10, 100};  // the k of each Recall@k
  VersionRef version;
  // As in SearchOptions. With a filter, the true neighbours are those among the items that match.
  std::optional<uint32_t> n_probe;
  std::optional<uint32_t> rerank;
  std::optional<Filter> filter;
  std::optional<uint32_t> max_probe;
  // A row for each query, of its true neighbours' ids as numbers, nearest first. By default they
  // come from a scan of the stored vectors.
  const Queries* ground_truth = nullptr;
  Judgements judgements;
  bool recall = true;  // false, with judgements, spares the scan
  Progress progress;
};

// Of the top 10, by the definitions of trec_eval.
struct RankingScores {
  double hit = 0;   // 1 if a relevant document is there
  double mrr = 0;   // 1 / the rank of the first, or 0
  double ndcg = 0;  // with the grades as gains, and a discount of log2(1 + rank)
};

struct Evaluation {
  Info info;  // of the version that was searched
  uint64_t queries = 0;
  uint32_t n_probe = 0;  // as searches for 10 hits used them
  uint32_t rerank = 0;
  // None without `recall`, or if the ground truth has too few neighbours in a row.
  std::optional<double> top10_recall;
  std::map<uint32_t, double> recall_at;  // Recall@k, by k

  struct Widened {
    double mean_probed = 0;
    uint64_t widened = 0;  // searches that went past n_probe
    uint64_t limited = 0;  // those that max_probe stopped
  };
  std::optional<Widened> widening;  // with a filter

  uint64_t judged_queries = 0;
  RankingScores ranking;  // the mean over those
};

// kBadInput: there is no query, or nothing to compare with; or the judgements or the ground truth
// are of other queries or other ids.
Evaluation evaluate(const Collection& collection, const Queries& queries,
                    const EvalOptions& options = {});

// ---- Choosing sizes

struct TuneOptions {
  Metric metric = Metric::kL2;
  std::optional<uint32_t> index_format;  // by default kLatestFormat
  uint32_t k = 10;                       // of Recall@k, and of the proof
  uint64_t sample = 50000;               // the most rows that are indexed
  std::optional<uint64_t> count;         // of the whole collection; by default the source's rows
  const Queries* queries = nullptr;      // by default, rows held out of the sample
  uint64_t seed = 0;
  bool skip_zero_vectors = false;

  // The choice is the quickest to prove that reaches `recall` (top-10) or `target_recall`
  // (Recall@k). With only a time, it is the most accurate within that. With none of the three, it
  // is the quickest within 0.02 of the most accurate.
  std::optional<double> recall;
  std::optional<double> target_recall;
  std::optional<double> max_prove_seconds;
  Progress progress;
};

struct TunedSizes {
  // For the whole collection.
  Shape shape;
  uint32_t n_probe = 0;
  uint32_t rerank = 0;
  // Measured on the sample.
  double top10_recall = 0;
  double recall_at_k = 0;
  // Predicted for this machine.
  double prove_seconds = 0;
  uint64_t proof_bytes = 0;
  uint64_t memory_bytes = 0;
  bool efficient = false;  // no other is both quicker and at least as accurate
};

struct Tuning {
  uint32_t index_format = 0;
  uint64_t count = 0;
  uint64_t sampled = 0;
  uint64_t queries = 0;
  uint32_t k = 0;
  // Which measure "accurate" means: the one with a target, or else Recall@k only in format 1.
  bool by_top10 = true;
  std::vector<TunedSizes> candidates;  // quickest first
  size_t chosen = 0;
  IndexOptions index;  // what to build with

  double accuracy(const TunedSizes& sizes) const {
    return by_top10 ? sizes.top10_recall : sizes.recall_at_k;
  }
};

// Reads the source once, and indexes a sample of it in several ways. kBadInput, naming the nearest
// targets that can be met, if no candidate meets those given.
Tuning tune(VectorSource& vectors, const TuneOptions& options = {});

// An SVG of accuracy against the time to prove, with the efficient candidates joined by a line.
std::string to_svg(const Tuning& tuning);

}  // namespace v3db
