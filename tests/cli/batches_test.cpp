// One proof for many answers.
#include "cli/shell.h"

namespace v3db::test {
namespace {

using testing::HasSubstr;

class Batches : public Shell {
 protected:
  void SetUp() override {
    build(random_rows(60, 4), "--n-list 4 --n-probe 2");
    write("q.fvecs", as_fvecs(random_rows(2, 4, 2)));
    ok("v3db search q.fvecs --db db -k 3 --out all.jsonl");
    first_ = " --commitment " + info("commitment");
  }

  // Adds the answers of a new version.
  void update_and_search(const std::string& flags) {
    ok("echo 7 | v3db update --db db --delete - " + flags);
    ok("v3db search q.fvecs --db db -k 5 --n-probe 3 --json >> all.jsonl");
    both_ = first_ + " --commitment " + info("commitment");
  }

  std::string first_;
  std::string both_;
};

TEST_F(Batches, AnswersOfTwoVersionsVerifyAloneAndTogether) {
  update_and_search("");
  ok("v3db prove all.jsonl --all --db db --out proof");
  EXPECT_EQ(listing(), "all.jsonl db proof q.fvecs v.fvecs");
  EXPECT_EQ(field("v3db verify all.jsonl proof --json" + both_, "answer_count"), "4");
  ok("sed -n 2p all.jsonl | v3db verify - proof" + first_);
  ok("v3db verify all.jsonl proof --row 3" + both_);

  const Exit untrusted = run("v3db verify all.jsonl proof" + first_);
  EXPECT_EQ(untrusted.status, 1);
  EXPECT_THAT(untrusted.out, testing::MatchesRegex("rejected: row 2: .*\nrejected: row 3: .*"));

  ok(R"(sed '2s/"hits":\[{"id":"/&x/' all.jsonl > false.jsonl)");
  const Exit doctored = run("v3db verify false.jsonl proof --all --json" + both_);
  EXPECT_EQ(doctored.status, 1);
  EXPECT_THAT(doctored.out, testing::MatchesRegex(R"(.*"rejected":\[\{"row":1,[^{]*)"));
  const Exit unproved = run("v3db prove false.jsonl --all --db db --out other");
  EXPECT_EQ(unproved.status, 1);
  EXPECT_THAT(unproved.err, HasSubstr("answer 1: "));
  refused("v3db prove all.jsonl --all --row 0 --db db --out other", {"--all", "--row"});
}

TEST_F(Batches, AnswersThatOneProofCannotHoldGetSeveral) {
  update_and_search("--retrain --seed 5");
  EXPECT_THAT(run("v3db prove all.jsonl --all --db db --out proof").err, HasSubstr("proof.2"));
  ok("v3db verify all.jsonl proof*" + both_);
  EXPECT_EQ(run("v3db verify all.jsonl proof" + both_).status, 1);
  refused("v3db prove all.jsonl --all --db db --out -", {"training"});
}

}  // namespace
}  // namespace v3db::test
