// The inputs that break other vector indexes, from the file to the verified proof.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "cli/shell.h"

namespace v3db::test {
namespace {

class Collections : public Shell {
 protected:
  // Also expects that nothing is left behind.
  void build_refused(const std::string& arguments, const Words& words) const {
    const std::string before = listing();
    refused("v3db build " + arguments + " --db new", words);
    EXPECT_EQ(listing(), before) << arguments;
  }

  // Expects good recall of the first rows, or a message that names a remedy.
  void expect_never_silently_poor(const Rows& rows) const {
    write("v.fvecs", as_fvecs(rows));
    write("q.fvecs", as_fvecs({rows.begin(), rows.begin() + 20}));
    const Exit exit = run("rm -rf db; v3db build v.fvecs --db db --quiet");
    if (!exit.err.empty()) {
      EXPECT_THAT(exit.err, testing::ContainsRegex("[Ss]ubtract|[Rr]emove|[Ll]eave"));
      return;
    }
    const std::string found = ok(
        R"(v3db search q.fvecs --db db -k 3 --json | awk 'index($0, "\"id\":\"" NR - 1 "\"")' | wc -l)");
    EXPECT_GE(std::stoi(found), 19);
  }
};

Words exact_ranking(const Rows& rows, const std::vector<float>& query, size_t k) {
  std::vector<std::pair<double, size_t>> ranked;
  for (const auto& row : rows) {
    double sum = 0;
    for (size_t j = 0; j < row.size(); ++j) sum += std::pow(row[j] - query[j], 2);
    ranked.emplace_back(sum, ranked.size());
  }
  std::sort(ranked.begin(), ranked.end());
  Words ids;
  for (size_t i = 0; i < std::min(k, rows.size()); ++i) {
    ids.push_back(std::to_string(ranked[i].second));
  }
  return ids;
}

TEST_F(Collections, AFewVectorsAreRankedExactlyAndAShortListIsProved) {
  const Rows query = random_rows(1, 8, 9);
  write("q.fvecs", as_fvecs(query));
  for (const size_t count : {1, 3, 100}) {
    ok("rm -rf db");
    const Rows rows = random_rows(count, 8);
    build(rows);
    EXPECT_EQ(ids_of(proved_search("q.fvecs")), exact_ranking(rows, query[0], 10));
  }
}

TEST_F(Collections, SizesThatCannotWorkNameTheFlagAndAValue) {
  write("v.fvecs", as_fvecs(random_rows(100, 8)));
  build_refused("v.fvecs --pq-k 256", {"--pq-k", "100"});
  build_refused("v.fvecs --n-list 101", {"--n-list", "100"});
  build_refused("v.fvecs --n-list 4 --capacity 8", {"--capacity", "25"});
  build_refused("v.fvecs --n-list 4 --n-probe 5", {"--n-probe", "4"});
  build_refused("v.fvecs --dimension 9", {"--dimension", "8"});
  for (const std::string metric : {"ip", "inner-product", "dot", "INNER_PRODUCT"}) {
    build_refused("v.fvecs --index-format 1 --metric " + metric, {"dot", "format"});
  }
}

TEST_F(Collections, ADimensionThatMDoesNotDivideIsPadded) {
  build(random_rows(40, 128), "--pq-m 9");
  EXPECT_EQ(ids_of(proved_search("v.fvecs --row 7 -k 1")), Words{"7"});
  ok("rm -r db");
  build(random_rows(40, 8), "--pq-m 16");
  EXPECT_EQ(ids_of(proved_search("v.fvecs --row 7 -k 1")), Words{"7"});
}

TEST_F(Collections, BadRowsAreNamed) {
  Rows rows = random_rows(9, 4);
  write("cut.fvecs", as_fvecs(rows).substr(0, 7 * 20 + 12));
  build_refused("cut.fvecs", {"cut.fvecs", "row 7"});
  for (const float bad : {NAN, INFINITY}) {
    rows[5][2] = bad;
    write("bad.fvecs", as_fvecs(rows));
    build_refused("bad.fvecs", {"bad.fvecs", "row 5", "column"});
  }
  write("short.csv", "0.5,1.5,2.5\n0.25,1,2\n0.5,1\n");
  build_refused("short.csv", {"short.csv", "line 3"});
  write("twice.jsonl", R"({"id": "a", "vector": [1]}
{"id": "b", "vector": [2]}
{"id": "a", "vector": [3]})");
  build_refused("twice.jsonl", {"twice.jsonl", "\"a\"", "row 0", "row 2"});
  write("empty.npy", "");
  build_refused("empty.npy", {"empty.npy", "empty"});
  build_refused("missing.npy", {"missing.npy"});
}

TEST_F(Collections, AZeroVectorUnderCosineIsRefusedOrSkipped) {
  write("v.fvecs", as_fvecs({{1, 0}, {0, 0}, {0, 1}}));
  build_refused("v.fvecs --metric cosine", {"row 1", "--skip-zero-vectors"});
  EXPECT_EQ(
      field("v3db build v.fvecs --db db --metric cosine --skip-zero-vectors --json", "skipped"),
      "1");
  EXPECT_EQ(ids_of(proved_search("v.fvecs --row 2")), (Words{"2", "0"}));
  refused("v3db search v.fvecs --db db --json", {"v.fvecs", "row 1", "zero"});
}

TEST_F(Collections, RepeatedVectorsKeepEveryId) {
  for (const size_t same : {300, 600}) {
    Rows rows = random_rows(600, 4);
    std::fill_n(rows.begin(), same, rows.back());
    ok("rm -rf db");
    build(rows, "--n-list 10 --capacity 64");
    EXPECT_LE(std::stoi(info("longest_list")), 64);
    ok("v3db search v.fvecs --row 0 --db db --n-probe 10 -k 1000 --out all.json");
    const Words ids = ids_of(answer_in("all.json"));
    EXPECT_EQ(ids.size(), 600U);
    EXPECT_EQ(std::set(ids.begin(), ids.end()).size(), 600U);
    EXPECT_EQ(proved_search("v.fvecs --row 0").hits.size(), 10U);
  }
}

TEST_F(Collections, OneHugeClusterIsRebalancedAndTheMovesAreReported) {
  Rows rows = random_rows(1070, 4);
  for (size_t i = 1000; i < rows.size(); ++i) rows[i][0] += static_cast<float>(i % 7 + 1) * 50;
  write("v.fvecs", as_fvecs(rows));
  const std::string moved =
      field("v3db build v.fvecs --db db --n-list 8 --capacity 134 --json", "moved");
  EXPECT_GT(std::stoi(moved), 0);
  EXPECT_EQ(info("longest_list"), "134");
}

TEST_F(Collections, AnOutlierOrAnOffsetIsNeverSilentlyPoor) {
  Rows outlier = random_rows(500, 8);
  outlier.back()[3] = 1e9;
  expect_never_silently_poor(outlier);
  Rows offset = random_rows(500, 8);
  for (auto& row : offset) {
    for (float& value : row) value += 1e5;
  }
  expect_never_silently_poor(offset);
}

TEST_F(Collections, LargeIntegerIdsAreKeptExactly) {
  write("v.jsonl", R"({"id": 9007199254740993, "vector": [1, 0]}
{"id": 18446744073709551617, "vector": [0, 1]})");
  ok("v3db build v.jsonl --db db");
  EXPECT_EQ(ids_of(proved_search("v.jsonl --row 0")),
            (Words{"9007199254740993", "18446744073709551617"}));
}

TEST_F(Collections, BadQueriesAreNamed) {
  build(random_rows(20, 6));
  write("q.fvecs", as_fvecs(random_rows(1, 5)));
  refused("v3db search q.fvecs --db db", {"q.fvecs", "dimension 5", "dimension 6"});
  refused("v3db search v.fvecs --db db --row 20", {"--row", "0 to 19"});
  refused("v3db search v.fvecs --db db --at 2", {"version 2"});
  refused("echo '[1e9, 0, 0, 0, 0, 0]' | v3db search - --db db", {"row 0"});
}

TEST_F(Collections, AMisnamedFileIsReadByItsContent) {
  write("v.fbin", as_fvecs(random_rows(20, 6)));
  ok("v3db build v.fbin --db db");
  EXPECT_EQ(info("count") + " x " + info("dimension"), "20 x 6");
}

TEST_F(Collections, ReaderFlagsReachTheReader) {
  write("t.csv", "sku,note,year,a,b\n7,caf\xe9,1999,0.5,1\n8,tea,2001,-1,0.25\n");
  ok("gzip -c t.csv | v3db build - --db db --format csv --header --encoding latin1 "
     "--id-column SKU --payload-column 2 --ignore-column year");
  ok("echo '[0.5, 1]' | v3db search - --db db -k 1 --out a.json");
  EXPECT_EQ(answer_in("a.json").hits, (std::vector<Hit>{{"7", "café", {}}}));
}

TEST_F(Collections, IdsAndPayloadsCannotDriveTheTerminal) {
  write("v.jsonl", R"({"id": "\u001b]0;x\u0007", "vector": [1], "payload": "a\nb\u202e\u009b"})");
  ok("v3db build v.jsonl --db db");
  EXPECT_THAT(ok("v3db search v.jsonl --db db"), testing::HasSubstr(R"(a\nb\u{202e})"));
  for (const std::string flag : {"", " --json"}) {
    EXPECT_EQ(ok("v3db search v.jsonl --db db" + flag + " | LC_ALL=C tr -d ' -~\\n'"), "");
  }
  EXPECT_EQ(proved_search("v.jsonl").hits[0].payload, "a\nb\xe2\x80\xae\xc2\x9b");  // NOLINT
}

}  // namespace
}  // namespace v3db::test
