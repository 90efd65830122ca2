#include <functional>

#include "cli/shell.h"

namespace v3db::test {
namespace {

class Verify : public Shell {
 protected:
  void SetUp() override {
    std::string payloads;
    for (int i = 0; i < 60; ++i) {
      const std::string number = std::to_string(i);
      payloads.append(R"({"id": "d)").append(number).append(R"(", "payload": "text )");
      payloads.append(number).append("\"}\n");
    }
    write("payloads.jsonl", payloads);
    write("q.jsonl", "[0.5, -0.25, 1, 0]\n[0, 0, 0.5, 0.5]\n");
    build(random_rows(60, 4),
          "--payloads payloads.jsonl --n-list 4 --n-probe 2 --pq-m 2 --pq-k 8 --reveal-distances");
    answer_ = proved_search("q.jsonl --row 0 -k 3 --n-probe 3");
    pinned_ = " --commitment " + info("commitment");
  }

  void expect_rejected(const std::string& arguments, const std::string& what) const {
    const Exit exit = run("v3db verify " + arguments);
    EXPECT_EQ(exit.status, 1) << what << "\n" << exit.out << exit.err;
    EXPECT_THAT(exit.out, testing::StartsWith("rejected: ")) << what;
  }

  Answer answer_;
  std::string pinned_;
};

TEST_F(Verify, RejectsAndWillNotProveAnyDoctoredAnswer) {
  const std::vector<std::pair<std::string, std::function<void(Answer&)>>> changes = {
      {"order", [](Answer& a) { std::swap(a.hits[0], a.hits[1]); }},
      {"id", [](Answer& a) { a.hits[1].id = "other"; }},
      {"payload", [](Answer& a) { a.hits[2].payload = "other"; }},
      {"no payload", [](Answer& a) { a.hits[2].payload.reset(); }},
      {"distance", [](Answer& a) { ++*a.hits[0].distance; }},
      {"dropped hit", [](Answer& a) { a.hits.pop_back(); }},
      {"no hits", [](Answer& a) { a.hits.clear(); }},
      {"added hit", [](Answer& a) { a.hits.push_back(a.hits.back()); }},
      {"query", [](Answer& a) { a.query[0] += 0.125; }},
      {"query's length", [](Answer& a) { a.query.push_back(0); }},
      {"huge query", [](Answer& a) { a.query[0] = 1e300; }},
      {"larger k", [](Answer& a) { ++a.k; }},
      {"smaller k", [](Answer& a) { --a.k; }},
      {"no k", [](Answer& a) { a.k = 0; }},
      {"broken promise", [](Answer& a) { a.n_probe = 1; }},
      {"too many lists", [](Answer& a) { a.n_probe = 5; }},
      {"promise", [](Answer& a) { a.manifest.n_probe = 1; }},
      {"scale", [](Answer& a) { ++a.manifest.scale_log2; }},
      {"capacity", [](Answer& a) { a.manifest.shape.capacity = 0; }},
      {"root_mk", [](Answer& a) { a.manifest.root_mk[7] ^= 1; }},
      {"root_cb", [](Answer& a) { a.manifest.root_cb[7] ^= 1; }},
      {"commitment", [](Answer& a) { a.commitment[0] ^= 1; }}};
  for (const auto& [what, change] : changes) {
    Answer doctored = answer_;
    change(doctored);
    write("doctored.json", to_json(doctored));
    expect_rejected("doctored.json answer.proof" + pinned_, what);
    EXPECT_EQ(run("v3db prove doctored.json --db db --out new.proof").status, 1) << what;
    EXPECT_FALSE(std::filesystem::exists(path("new.proof"))) << what;
  }
  // These may have the same hits, so only the proof tells them from the answer that it is for.
  for (const std::string edit :
       {R"(s/"k":3,"n_probe":3/"k":3,"n_probe":4/)", R"(s/"k":3,"n_probe":3/"k":3,"n_probe":2/)",
        R"(s/"k":3/"k":-3/)"}) {
    ok("sed '" + edit + "' answer.json > doctored.json");
    expect_rejected("doctored.json answer.proof" + pinned_, edit);
  }
}

TEST_F(Verify, RejectsAnyDamagedProof) {
  const std::string proof = read("answer.proof");
  Words damaged = {"", "not a proof", proof.substr(0, proof.size() - 1), proof + '\0'};
  for (size_t part = 0; part <= 16; ++part) {
    damaged.push_back(proof);
    damaged.back()[(proof.size() - 1) * part / 16] ^= 1;
  }
  for (size_t i = 0; i < damaged.size(); ++i) {
    write("damaged.proof", damaged[i]);
    expect_rejected("answer.json damaged.proof" + pinned_, "case " + std::to_string(i));
  }
  expect_rejected("answer.json /dev/zero" + pinned_, "an endless proof");
}

TEST_F(Verify, TrustsOnlyTheGivenCommitmentAndNeedsNoDatabase) {
  const std::string other = field("v3db build v.fvecs --db other --json", "commitment");
  expect_rejected("answer.json answer.proof --commitment " + other, "another commitment");
  refused("v3db prove answer.json --db other --out p", {"no version", "other"});

  ok("v3db prove answer.json --db db --out second.proof && rm -r db");
  EXPECT_NE(read("second.proof"), read("answer.proof"));
  EXPECT_THAT(ok("v3db verify answer.json - --json < second.proof" + pinned_),
              testing::StartsWith(R"({"accepted":true,)"));
  EXPECT_THAT(run("v3db verify answer.json answer.proof --json --commitment " + other).out,
              testing::StartsWith(R"({"accepted":false,)"));
}

TEST_F(Verify, TheCallerSetsTheLowestSecurity) {
  ok("v3db prove answer.json --db db --out compact.proof --security compact");
  expect_rejected("answer.json compact.proof" + pinned_, "compact");
  expect_rejected("answer.json answer.proof --security high" + pinned_, "standard");
  EXPECT_EQ(field("v3db verify answer.json compact.proof --security compact --json" + pinned_,
                  "security"),
            "compact");
  ok("v3db prove answer.json --db db --out high.proof --security high --design circuit-only");
  EXPECT_THAT(ok("v3db verify answer.json high.proof --security high" + pinned_),
              testing::HasSubstr("circuit-only design, high security"));
  refused("v3db prove answer.json --db db --out p --max-memory 1K", {"--max-memory"});
}

TEST_F(Verify, AcceptsAnAnswerThatPassedThroughAnotherTool) {
  const std::string verify = " | v3db verify - answer.proof" + pinned_;
  ok(R"(sed 's/\([[{,]\)/\1\r\n  /g' answer.json)" + verify);
  ok(R"(sed 's/"k":3,//; s/^{/{"k":3.0,/; s/0\.5,/5e-1,/' answer.json)" + verify);
  ok("iconv -f utf-8 -t utf-16 answer.json" + verify);
  refused(R"(sed 's/^{/{"k":3,/' answer.json)" + verify, {"standard input", "\"k\""});
  refused("head -c 100 answer.json" + verify, {"standard input"});
  refused("v3db verify answer.proof answer.json" + pinned_, {"answer.proof"});
  refused("v3db verify answer.json missing.proof" + pinned_, {"missing.proof"});
}

TEST_F(Verify, TakesOneOfSeveralAnswers) {
  ok("v3db search q.jsonl --db db --out both.jsonl");
  refused("v3db prove both.jsonl --db db --out p", {"both.jsonl", "2 answers", "--row"});
  refused("v3db prove both.jsonl --row 2 --db db --out p", {"from 0 to 1"});
  ok("v3db prove both.jsonl --row 1 --db db --out - | v3db verify both.jsonl - --row 1" + pinned_);
  expect_rejected("both.jsonl answer.proof --row 1" + pinned_, "another answer's proof");
}

}  // namespace
}  // namespace v3db::test
