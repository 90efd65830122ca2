// The flags of audit, bundle, compare and log that docs/dispute.md does not use.
#include "cli/shell.h"

namespace v3db::test {
namespace {

class Auditing : public Shell {
 protected:
  void answer_from(const std::string& flags) const {
    write("v.jsonl",
          "{\"id\":\"a\",\"vector\":[0,1],\"payload\":\"private "
          "words\"}\n{\"id\":\"b\",\"vector\":[3,4]}\n");
    write("q.jsonl", "[0.125, 1]\n");
    ok("v3db build v.jsonl --db db " + flags + " && v3db key --db db --out key");
    ok("v3db search q.jsonl --db db -k 1 --out answer.json");
  }
};

TEST_F(Auditing, ASealedBundleShowsItsHitsOnlyWhenOpened) {
  answer_from("");
  ok("v3db bundle answer.json --db db --sealed --out sealed.json");
  EXPECT_THAT(read("sealed.json") + ok("v3db audit sealed.json --key key"),
              testing::Not(testing::HasSubstr("private words")));
  EXPECT_THAT(ok("v3db audit sealed.json --key key --answer answer.json"),
              testing::HasSubstr("private words"));
  write("policy.json", R"({"min_nprobe": 4})");
  refused("v3db audit sealed.json --key key --policy policy.json", {"policy.json", "min_nprobe"});
  refused("v3db placement c --db db --out placement.json", {"\"c\""});
}

TEST_F(Auditing, Format1HasNoSealedBundleAndNoPlacement) {
  answer_from("--index-format 1");
  refused("v3db bundle answer.json --db db --sealed --out sealed.json", {"format 1", "upgrade"});
  refused("v3db placement a --db db --out placement.json", {"format"});
}

TEST_F(Auditing, CompareTakesAnswersAndPlainCheckpoints) {
  answer_from("");
  ok("v3db search q.jsonl --db db -k 1 --out again.json");
  EXPECT_EQ(field("v3db compare answer.json again.json --key key --json", "verdict"), "right");
  ok("v3db log --db db --checkpoint --out dated.txt && v3db log --db db --checkpoint --plain --out "
     "plain.txt");
  EXPECT_THAT(read("plain.txt"), testing::Not(testing::HasSubstr("v3db-time")));
  EXPECT_EQ(field("v3db compare plain.txt dated.txt --key key --json", "verdict"), "right");
  refused("v3db compare answer.json dated.txt --key key", {"answer.json is an answer"});
  refused("v3db log --db db --plain", {"--checkpoint"});
}

}  // namespace
}  // namespace v3db::test
