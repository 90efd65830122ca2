// What format 2 adds: attributes and filters, re-ranking, inner product, upgrade and erase.
#include "cli/shell.h"

namespace v3db::test {
namespace {

using testing::HasSubstr;

class Filters : public Shell {
 protected:
  // Item i lies at (i + 0.5, 0.5), so the nearest to the query are those with the lowest numbers.
  void SetUp() override {
    std::string table = "id,x,y,tenant,year\n";
    for (int i = 0; i < 200; ++i) {
      const std::string number = std::to_string(i);
      table.append("d").append(number).append(",").append(number).append(".5,0.5,t");
      table.append(std::to_string(i % 4)).append(",").append(std::to_string(1900 + i)).append("\n");
    }
    write("items.csv", table);
    write("q.jsonl", "[-0.5, 0.5]\n");
  }

  void build_items(const std::string& flags = "--n-list 8 --n-probe 1 --rerank 10") const {
    ok("v3db build items.csv --db db --attribute tenant:keyword --attribute year:int " + flags);
  }

  Answer found(const std::string& flags) const {
    ok("v3db search q.jsonl --db db --out found.json " + flags);
    return answer_in("found.json");
  }
};

TEST_F(Filters, AFilteredSearchIsShownAndProved) {
  build_items();
  const std::string filter = R"( --filter '{"tenant": "t1", "year": {"$gte": 1905}}')";
  const Answer answer = proved_search("q.jsonl -k 3 --rerank 12" + filter);
  EXPECT_EQ(ids_of(answer), (Words{"d5", "d9", "d13"}));
  EXPECT_EQ(answer.rerank, 12U);
  EXPECT_THAT(ok("v3db search q.jsonl --db db -k 1" + filter),
              testing::ContainsRegex("rank +id +tenant +year\n1 +d5 +t1 +1905\n"));
  EXPECT_EQ(info("index_format") + " " + info("rerank"), "2 10");
  EXPECT_GT(std::stod(info("recall")), 0.5);
  EXPECT_THAT(ok("v3db info --db db"), HasSubstr("tenant:keyword, year:int"));
}

TEST_F(Filters, SaysWhenTheLimitStoppedTheWidening) {
  build_items();
  const std::string search = R"(v3db search q.jsonl --db db --filter '{"year": 2099}')";
  const Exit limited = run(search + " --max-probe 2");
  EXPECT_EQ(limited.out, "query 0: stopped at the limit of 2 lists\nno hits\n");
  EXPECT_THAT(limited.err, HasSubstr("--max-probe"));
  const Exit whole = run(search);
  EXPECT_THAT(whole.out, testing::ContainsRegex("matches only 1 item\n.*d199"));
  EXPECT_EQ(whole.err, "");
}

TEST_F(Filters, NamesWhatIsWrong) {
  refused("v3db build items.csv --db db --attribute year:float", {"--attribute", "keyword"});
  refused("v3db build items.csv --db db --attribute tenant:int --attribute year:int",
          {"items.csv", "tenant"});
  build_items();
  const std::string search = "v3db search q.jsonl --db db ";
  refused(search + R"(--filter '{"colour": "red"}')", {"colour"});
  refused(search + R"(--filter '{"year": "1905"}')", {"year"});
  refused(search + R"(--filter '{"year": {"$near": 1}}')", {"--filter", "$near"});
  refused(search + "--filter tenant=t1", {"--filter"});
  refused(search + "--rerank 9", {"rerank", "10"});
  refused("v3db update --db db --delete-matching '{}'", {"--delete-matching", "no condition"});
}

TEST_F(Filters, AnUpdateSetsAttributesDeletesByFilterAndTurnsRevealingOnAndOff) {
  build_items();
  write("changes.csv", "id,tenant\nd2,moved\n");
  EXPECT_EQ(field("v3db update --db db --set-attributes changes.csv --json", "changed"), "1");
  EXPECT_EQ(field(R"(v3db update --db db --delete-matching '{"tenant": "t2"}' --json)", "deleted"),
            "49");
  write("new.csv", "id,x,y,tenant,year\nnew,3.5,0.5,moved,\n");
  ok("v3db update --db db --add new.csv --reveal-distances");
  const Answer answer = found(R"(--filter '{"tenant": {"$in": ["moved", "t2"]}}')");
  ASSERT_EQ(ids_of(answer), (Words{"d2", "new"}));
  EXPECT_EQ(answer.hits[0].attributes, (Attributes{{"tenant", "moved"}, {"year", int64_t{1902}}}));
  EXPECT_NEAR(score_of(answer.hits[1], answer.manifest).value_or(0), 16, 0.5);
  ok("v3db update --db db --no-reveal-distances");
  EXPECT_FALSE(found("").hits.at(0).distance);
}

TEST_F(Filters, DotRanksByTheInnerProduct) {
  build_items("--metric inner-product --reveal-distances");
  EXPECT_EQ(info("metric"), "dot");
  EXPECT_THAT(ok("echo '[2, 2]' | v3db search - --db db -k 1"),
              testing::ContainsRegex("product.*\n1 +d199 +400 "));
}

TEST_F(Filters, AnUpgradeAddsFiltersAndKeepsOlderAnswersProvable) {
  ok("v3db build items.csv --db db --index-format 1 --ignore-column tenant --ignore-column year");
  const std::string old = " --commitment " + info("commitment");
  ok("v3db search q.jsonl --db db --out old.json");
  refused(R"(v3db search q.jsonl --db db --filter '{"year": 1907}')", {"'v3db upgrade'"});
  refused("cat old.json old.json | v3db prove - --all --db db --out p", {"format 1", "--row"});

  ok("v3db upgrade --db db --attribute year:int --set-attributes items.csv");
  EXPECT_EQ(ids_of(found(R"(--filter '{"year": 1907}')")), Words{"d7"});
  ok("v3db prove old.json --db db --out - | v3db verify old.json -" + old);
  refused("v3db upgrade --db db", {"already"});
}

TEST_F(Filters, EraseLeavesTheIdInNoFile) {
  build_items();
  ok("grep -rq d137 db");
  const Exit exit = run("printf 'd137\\nabsent\\n' | v3db erase - --db db --json");
  EXPECT_EQ(exit.out, R"({"erased":1,"missing":["absent"],"version":2})" + std::string("\n"));
  EXPECT_THAT(exit.err, HasSubstr("absent"));
  EXPECT_EQ(run("grep -rq d137 db").status, 1);
  ok("v3db check --db db");
}

}  // namespace
}  // namespace v3db::test
