#include <gmock/gmock.h>

#include <random>

#include "support/files.h"
#include "tuning/candidates.h"
#include "tuning/exact.h"
#include "tuning/ranking_metrics.h"
#include "v3db/error.h"

namespace v3db::tuning {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

RankingScores scores_of(std::string_view ranking) {
  std::vector<Hit> hits;
  for (const char id : ranking) hits.push_back({std::string(1, id)});
  return score_ranking(hits,
                       {{"a", 3}, {"c", 1}, {"e", 2}, {"k", 3}, {"z", 1}, {"b", 0}, {"d", -1}});
}

// The expected values are pytrec_eval's success_10, recip_rank and ndcg_cut_10.
TEST(RankingMetrics, AgreeWithTrecEval) {
  const RankingScores scores = scores_of("bdcxaywvuek");
  EXPECT_EQ(scores.hit, 1);
  EXPECT_DOUBLE_EQ(scores.mrr, 1.0 / 3);
  EXPECT_NEAR(scores.ndcg, 0.3336187443704791, 1e-12);
}

TEST(RankingMetrics, LookAtTheTopTenAlone) {
  const RankingScores late = scores_of("bdmnopqrsta");
  EXPECT_EQ(late.hit + late.mrr + late.ndcg, 0);
  EXPECT_DOUBLE_EQ(scores_of("kaezc").ndcg, 1);
}

Judgements judgements_in(std::string_view text) {
  const test::TempDir folder;
  test::write_file(folder / "qrels", text);
  return read_judgements(folder / "qrels");
}

TEST(Judgements, ReadTheSameHoweverTheyWereSaved) {
  const Judgements expected = {{"1", {{"d7", 2}, {"d8", 0.5}}}, {"q2", {{"d7", 1}}}};
  for (const char* text :
       {"query-id\tcorpus-id\tscore\n1\td7\t2\n1\td8\t0.5\nq2\td7\t1\n",
        "Score,Note,Doc ID,QID\n2,x,d7,1\n0.5,,d8,1\n1,y,d7,q2\n",
        "1 0 d7 2\r\n1  0 d8 0.5\r\n\r\nq2 0\td7 1",
        "\xef\xbb\xbfJudged in 2026;;\nQ;D;S\n1;d7;2\n;;\n1; d8 ;0,5\nq2;d7;1;\n",
        "\"1\",\"d7\",\"2\"\r1,d8,0.5\rq2,d7,1\r"}) {
    EXPECT_EQ(judgements_in(text), expected) << text;
  }
}

TEST(Judgements, NameTheLineThatIsWrong) {
  const std::pair<const char*, const char*> cases[] = {
      {"1\ta\t1\n1\tb\n", "line 2"},          {"1\ta\t1\n\n1\ta\t2\n", "line 3"},
      {"0,1,a,1\n1,2,b,1\n", "four columns"}, {"qid\tpid\trel\n1\ta\tn/a\n1\tb\t1\n", "line 2"},
      {"1\ta\tNaN\n1\tb\t1\n", "line 1"},     {"nothing here\n", "no line"}};
  for (const auto& one : cases) {
    EXPECT_THAT([&] { judgements_in(one.first); }, ThrowsMessage<Error>(HasSubstr(one.second)));
  }
}

TEST(ExactSearch, FindsWhatAPlainScanFindsAtAnyMagnitude) {
  constexpr size_t kDimension = 83, kRows = 200, kQueries = 20;
  for (const double unit : {1.0, 0x1p-100, 0x1p100}) {
    std::mt19937 rng(1);
    std::vector<float> corpus(kRows * kDimension);
    std::vector<double> queries(kQueries * kDimension);
    for (float& value : corpus) value = static_cast<float>(static_cast<double>(rng() % 9) * unit);
    for (double& value : queries) value = static_cast<double>(rng() % 9) * unit;
    ExactSearch search(queries, kDimension, Metric::kL2);
    for (size_t first = 0; first < kRows; first += 50) {
      search.add({&corpus[first * kDimension], 50 * kDimension});
    }
    const auto found = search.found();
    for (size_t q = 0; q < kQueries; ++q) {
      std::vector<double> distances(kRows);
      for (size_t i = 0; i < corpus.size(); ++i) {
        distances[i / kDimension] +=
            std::pow(corpus[i] - queries[q * kDimension + i % kDimension], 2);
      }
      EXPECT_EQ(found[q][0].row, std::ranges::min_element(distances) - distances.begin());
    }
  }
}

TEST(Choose, MeetsEachTargetOrSaysWhatWould) {
  Tuning tuning;
  for (const double recall : {0.5, 0.94, 0.8, 0.95}) {
    const double seconds = static_cast<double>(tuning.candidates.size() + 1) / 10;
    tuning.candidates.push_back(
        {.top10_recall = recall - 0.3, .recall_at_k = recall, .prove_seconds = seconds});
  }
  EXPECT_EQ(choose(tuning, {.recall = 0.645}), 3);
  EXPECT_THAT([&] { choose(tuning, {.recall = 0.7}); },
              ThrowsMessage<Error>(HasSubstr("use recall=0.6")));
  tuning.by_top10 = false;
  EXPECT_EQ(choose(tuning, {.target_recall = 0.645}), 1);
  EXPECT_EQ(choose(tuning, {.max_prove_seconds = 0.35}), 1);
  EXPECT_EQ(choose(tuning, {.max_prove_seconds = 9}), 3);
  EXPECT_EQ(choose(tuning, {}), 1);
  const std::pair<TuneOptions, const char*> cases[] = {
      {{.target_recall = 0.99}, "target_recall=0.950, or a larger k"},
      {{.target_recall = 0.95, .max_prove_seconds = 0.25},
       "target_recall=0.940, or max_prove_seconds=0.40"},
      {{.max_prove_seconds = 0.05}, "max_prove_seconds=0.10"}};
  for (const auto& one : cases) {
    EXPECT_THAT([&] { choose(tuning, one.first); }, ThrowsMessage<Error>(HasSubstr(one.second)));
  }
}

}  // namespace
}  // namespace v3db::tuning
