#include "cli/shell.h"

namespace v3db::test {
namespace {

using Tuning = Shell;

TEST_F(Tuning, EvalScoresAKnownRanking) {
  write("v.jsonl", "[0, 0]\n[1, 0]\n[5, 0]\n[9, 0]\n");
  write("q.jsonl", "[0.9, 0]\n[8, 0]\n");
  write("truth.jsonl", "[0, 1]\n[3, 2]\n");
  write("qrels.tsv", "query-id\tcorpus-id\tscore\n0\t0\t1\n");
  ok("v3db build v.jsonl --db db");
  EXPECT_EQ(field("v3db eval q.jsonl --db db --json", "recall@1"), "1");
  EXPECT_EQ(field("v3db eval q.jsonl --db db --json", "top10_recall"), "1");
  const std::string given = "v3db eval q.jsonl --db db --json --ground-truth truth.jsonl";
  EXPECT_EQ(field(given, "recall@1"), "0.5");
  EXPECT_EQ(field(given + " -k 2", "recall@2"), "1");
  EXPECT_EQ(field(given + " --qrels qrels.tsv", "mrr@10"), "0.5");
  EXPECT_EQ(field(given + " --qrels qrels.tsv", "judged_queries"), "1");

  write("named.jsonl",
        "{\"id\": \"a\", \"vector\": [1, 0]}\n{\"id\": \"b\", \"vector\": [8, 0]}\n");
  EXPECT_EQ(field("v3db eval named.jsonl --db db --limit 1 --json", "queries"), "1");

  write("other.tsv", "q7\t0\t1\n");
  refused("v3db eval q.jsonl --db db --qrels other.tsv", {"no query", "q7"});
  refused("v3db eval q.jsonl --db db --ground-truth q.jsonl", {"row 0", "0.9 is not an id"});
}

TEST_F(Tuning, EvalGivesTheNumberThatBuildMoved) {
  write("v.fvecs", as_fvecs(random_rows(400, 4)));
  const std::string moved =
      field("v3db build v.fvecs --db db --n-list 8 --capacity 50 --json", "moved");
  EXPECT_NE(moved, "0");
  EXPECT_EQ(field("v3db eval v.fvecs --db db --limit 5 --json", "moved"), moved);
}

TEST_F(Tuning, ThePrintedCommandBuildsAnIndexThatReachesTheTarget) {
  write("it's mine.fvecs", as_fvecs(random_rows(2000, 8)));
  write("q.fvecs", as_fvecs(random_rows(300, 8, 2)));
  ok(ok("v3db tune \"it's mine.fvecs\" --target-recall 0.9 --plot plot.svg | tail -n 1"));
  EXPECT_GT(std::stod(field("v3db eval q.fvecs --db DIR --json", "recall@10")), 0.85);
  EXPECT_THAT(read("plot.svg"), testing::HasSubstr("Chosen: n_list"));
  ok(ok("v3db tune q.fvecs --recall 0.95 | tail -n 1 | sed s/DIR/top/"));
  EXPECT_GT(
      std::stod(field("v3db eval \"it's mine.fvecs\" --limit 100 --db top --json", "top10_recall")),
      0.9);
  refused("v3db tune q.fvecs --recall 95", {"--recall must be above 0"});
  refused("v3db tune q.fvecs --max-prove-seconds 0.0001", {"the quickest needs"});
}

TEST_F(Tuning, TuneRunsThePapersSearchWithoutData) {
  const std::string counts = (source_dir() / "bench/paper/gist1m-gates.json").string();
  EXPECT_THAT(ok("v3db tune --count 1000000 --dimension 960 --gate-counts '" + counts + "'"),
              testing::HasSubstr("--n-list 512 --n-probe 4 --capacity 4096 --pq-m 8 --pq-k 256"));
  refused("v3db tune --count 1000 --dimension 8 --probe-ratio 0.3", {"1/3"});
  refused("v3db tune --count 1000", {"--dimension"});
}

TEST_F(Tuning, BenchSavesAProofThatVerifies) {
  EXPECT_EQ(field("v3db bench --preset low-acc --runs 1 --save out --json", "height"), "2048");
  ok("v3db verify out/low-acc.json out/low-acc.proof --commitment " +
     field("cat out/low-acc.json", "commitment"));
  refused("v3db bench --preset sift", {"sift1m-zk-opt"});
  refused("v3db bench --predict --n-probe 5000", {"n_probe is 5000"});
}

}  // namespace
}  // namespace v3db::test
