#include "cli/shell.h"

namespace v3db::test {
namespace {

using Versions = Shell;

TEST_F(Versions, AnEmptyCollectionGrowsAndOldAnswersStayProvableUntilPruned) {
  write("q.jsonl", "[1, 0]\n");
  ok("v3db build --dimension 2 --db db");
  EXPECT_EQ(ids_of(proved_search("q.jsonl")), Words{});

  ok(R"(echo '{"id": "a", "vector": [1, 0]}
{"id": "b", "vector": [0, 1]}' | v3db update --db db --add -)");
  EXPECT_EQ(ids_of(proved_search("q.jsonl")), (Words{"a", "b"}));
  const std::string second = info("commitment");

  refused("echo c | v3db update --db db --delete -", {"\"c\"", "--ignore-missing"});
  EXPECT_EQ(field("printf 'a\\nc\\n' | v3db update --db db --delete - --ignore-missing --json",
                  "deleted"),
            "1");
  EXPECT_EQ(field("v3db info --db db --at 2 --json", "commitment"), second);
  ok("v3db prove answer.json --db db --out - | v3db verify answer.json - --commitment " + second);
  EXPECT_EQ(field("v3db update --db db --retrain --pq-m 1 --json", "version"), "4");

  EXPECT_THAT(ok("v3db prune 1 2 --db db --json"), testing::StartsWith(R"({"pruned":[1,2],)"));
  refused("v3db prove answer.json --db db --out p", {"pruned"});
  refused("v3db prune 4 --db db", {"latest"});
  EXPECT_EQ(ok("v3db log --db db --json | grep -o '\"pruned\":[a-z]*' | cut -d: -f2"),
            "true\ntrue\nfalse\nfalse\n");
  EXPECT_THAT(ok("v3db log --db db --entries | sed -n 2p"), testing::HasSubstr(second));
  EXPECT_EQ(ids_of(proved_search("q.jsonl")), Words{"b"});
}

TEST_F(Versions, NothingOverwritesADatabase) {
  build(random_rows(10, 4));
  ok("cp -r db copy");
  refused("v3db build v.fvecs --db db", {"db"});
  refused("v3db key --db db --out \"$(find db -type f | head -1)\"", {"overwrite"});
  refused("v3db search v.fvecs --db db --out ./v.fvecs", {"overwrite"});
  EXPECT_EQ(ok("diff -r db copy"), "");
}

TEST_F(Versions, CheckNamesEachDamagedFile) {
  build(random_rows(10, 4));
  EXPECT_THAT(ok("v3db check --db db"), testing::StartsWith("sound"));
  size_t files = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(path("db"))) {
    if (!entry.is_regular_file() || entry.file_size() == 0) continue;
    ++files;
    const std::string sound = read_file(entry);
    std::string damaged = sound;
    damaged[damaged.size() / 2] ^= 1;
    permissions(entry, std::filesystem::perms::owner_write, std::filesystem::perm_options::add);
    write_file(entry, damaged);
    const Exit exit = run("v3db check --db db");
    EXPECT_EQ(exit.status, 1) << entry;
    EXPECT_THAT(exit.out, testing::HasSubstr(entry.path().filename().string()));
    write_file(entry, sound);
  }
  EXPECT_GE(files, 3U);
}

// Wherever the kill lands, the result must be one whole version; the delays only spread it out.
TEST_F(Versions, AKilledUpdateLeavesTheOldVersionOrTheNew) {
  build(random_rows(2000, 8));
  write("more.fvecs", as_fvecs(random_rows(500, 8, 2)));
  int kills = 0;
  for (useconds_t delay = 1000;; delay += delay / 2) {
    const pid_t update = start("exec v3db update --db db --add more.fvecs --retrain");
    usleep(delay);
    kill(update, SIGKILL);
    int status = 0;
    ASSERT_EQ(waitpid(update, &status, 0), update);

    ok("v3db check --db db");
    const int version = std::stoi(info("version"));
    ASSERT_EQ(std::stoi(info("count")), 2000 + 500 * (version - 1));
    ASSERT_EQ(std::stoi(ok("v3db log --db db --checkpoint | sed -n 2p")), version);
    if (WIFEXITED(status)) {
      EXPECT_EQ(WEXITSTATUS(status), 0);
      EXPECT_GT(version, 1);
      if (kills > 0) break;
      delay = 100;
    } else {
      ++kills;
    }
  }
  EXPECT_EQ(proved_search("more.fvecs --row 0").hits.size(), 10U);
}

TEST_F(Versions, TwoWritersTakeTurns) {
  build(random_rows(50, 4));
  ok("v3db update --db db --add v.fvecs & v3db update --db db --add v.fvecs && wait $!");
  EXPECT_EQ(info("version") + " " + info("count"), "3 150");
}

TEST_F(Versions, AnAuditTellsAnotherKeyFromADamagedBundle) {
  build(random_rows(5, 2));
  ok("v3db search v.fvecs --row 0 --db db --out a.json && v3db bundle a.json --db db --out b.json");
  ok("v3db build v.fvecs --db other");
  EXPECT_EQ(field("v3db audit b.json --json --key \"$(v3db key --db db)\"", "verdict"), "right");
  EXPECT_EQ(field("v3db key --db other | v3db audit b.json --json --key -; (($? == 1))", "verdict"),
            "not_signed");
  EXPECT_EQ(field("head -c 999 b.json | v3db audit - --json --key \"$(v3db key --db db)\"; "
                  "(($? == 1))",
                  "verdict"),
            "damaged");
  EXPECT_EQ(run("v3db bundle a.json --db other --out c.json").status, 1);
  EXPECT_EQ(run("v3db bundle a.json v.fvecs --db db --out c.json").status, 1);

  const Exit exit = run("v3db audit b.json --key PRIVATE+KEY+AZxy");
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, testing::Not(testing::HasSubstr("AZxy")));
}

}  // namespace
}  // namespace v3db::test
