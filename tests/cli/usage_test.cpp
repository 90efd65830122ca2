#include <sstream>

#include "cli/shell.h"

namespace v3db::test {
namespace {

using testing::HasSubstr;
using testing::Not;
using Usage = Shell;

TEST_F(Usage, EveryCommandHasHelpWithExamplesAndAPlaceInTheManual) {
  const std::string manual = read_file(source_dir() / "docs/cli.md");
  std::istringstream commands(
      ok("v3db --help | sed -n '/^Commands:/,/^$/s/^  \\([a-z]\\+\\).*/\\1/p'"));
  size_t count = 0;
  for (std::string name; commands >> name; ++count) {
    const std::string help = ok("v3db " + name + " --help");
    EXPECT_THAT(help, testing::StartsWith("Usage: v3db " + name));
    EXPECT_THAT(help, HasSubstr("Examples:\n"));
    EXPECT_THAT(help, HasSubstr("--threads N"));
    EXPECT_EQ(ok("v3db help " + name), help);
    EXPECT_NE(manual.find("`" + name + "`"), std::string::npos) << name;
  }
  EXPECT_GE(count, 14U);
}

TEST_F(Usage, MistakesAreNamed) {
  refused("v3db", {"no command", "verify"});
  refused("v3db serach", {"\"serach\"", "Did you mean search?"});
  refused("v3db --db db info", {"expected a command before \"--db\""});
  refused("v3db info", {"--db DIR is required"});
  refused("v3db info --db", {"--db"});
  refused("v3db info --db ''", {"--db", "a path"});
  refused("v3db info --db a --db b", {"--db", "more than once"});
  refused("v3db info --db db extra", {"unexpected", "\"extra\""});
  refused("v3db info --db nowhere", {"nowhere"});
  refused("v3db build v.fvecs --db db --nlist 4", {"\"--nlist\"", "Did you mean --n-list?"});
  refused("v3db build --db db", {"VECTORS", "--dimension"});
  refused("v3db build - --payloads - --db db", {"standard input"});
  refused("v3db update --db db", {"--add", "--delete", "--retrain"});
  refused("v3db log --db db --checkpoint --inclusion 1", {"only one"});
  refused("v3db verify a b", {"--commitment HEX is required"});
  refused("v3db verify a b --commitment abc", {"--commitment", "64 hexadecimal"});
  refused("v3db prove a --db db --out p --security low", {"compact, standard or high"});
  refused("v3db prove a --db db --out p --design x", {"multiset or circuit-only"});
  refused("v3db prove a --db db --out p --max-memory lots", {"--max-memory", "2G"});
  EXPECT_EQ(listing(), "");
}

TEST_F(Usage, NumbersAreDecimalAndNeverWrap) {
  for (const std::string bad : {"-1", "4294967296", "1.5", "0x10", "8k", "''", "' 8'"}) {
    refused("v3db build v.fvecs --db db --n-list " + bad, {"--n-list: expected"});
  }
  refused("v3db search q --db db -k 0", {"-k", "from 1 to"});
  build(random_rows(100, 4), "--n-list=010");
  EXPECT_EQ(info("n_list"), "10");
}

TEST_F(Usage, ArgumentsCannotDriveTheTerminal) {
  for (const std::string command :
       {"v3db $E", "v3db info --db $E", "v3db info --db a $E", "v3db info --db a --$E",
        "v3db info --db a --json=$E", "v3db build $E --db a", "v3db info --db a --at $E"}) {
    const Exit exit = run("E=$'x\\e[2J'; " + command);
    EXPECT_EQ(exit.status, 2) << command;
    EXPECT_THAT(exit.err, Not(HasSubstr("\x1b"))) << command;
  }
}

TEST_F(Usage, AFileNameMayFollowTwoDashes) {
  write("-v.fvecs", as_fvecs(random_rows(3, 4)));
  EXPECT_EQ(field("v3db build --db db --json -- -v.fvecs", "count"), "3");
}

TEST_F(Usage, ThreadsAndVectorLevelsDoNotChangeTheIndex) {
  write("v.fvecs", as_fvecs(random_rows(1500, 12)));
  ok("v3db --threads 1 build v.fvecs --db a --seed 5 && v3db export --db a --out a.out");
  ok("v3db build v.fvecs --db b --seed 5 --threads 2 && v3db export --db b --out b.out");
  ok("export V3DB_SIMD=portable; v3db build v.fvecs --db c --seed 5 && v3db export --db c --out "
     "c.out");
  EXPECT_EQ(ok("diff -r a.out b.out && diff -r a.out c.out && ls a.out"),
            "centroids.npy\ncodebooks.npy\ncodes.npy\nids.json\nvalid.npy\n");
  refused("v3db --threads many info --db a", {"--threads"});
}

TEST_F(Usage, TheVectorLevelCanBeOverridden) {
  EXPECT_THAT(ok("V3DB_SIMD=portable v3db --version"), HasSubstr("instructions: portable ("));
  refused("V3DB_SIMD=mmx v3db --version", {"V3DB_SIMD", "mmx", "portable"});
}

TEST_F(Usage, BuildReportsTheCommitmentTheMovesAndTheCost) {
  write("v.fvecs", as_fvecs(random_rows(300, 6)));
  const std::string report =
      ok("v3db build v.fvecs --db db --metric cosine --n-list 8 --n-probe 3 --capacity 64 --pq-m 3 "
         "--pq-k 16");
  EXPECT_THAT(report, HasSubstr(info("commitment")));
  EXPECT_THAT(report, testing::ContainsRegex("moved +[0-9]+ vector"));
  EXPECT_THAT(report, testing::ContainsRegex("proof +predicted"));
  std::string values;
  for (const char* key : {"version", "count", "dimension", "metric", "scale", "n_list", "n_probe",
                          "capacity", "pq_m", "pq_k"}) {
    values += info(key) + " ";
  }
  EXPECT_THAT(values, testing::MatchesRegex("1 300 6 cosine [0-9]+ 8 3 64 3 16 "));
}

}  // namespace
}  // namespace v3db::test
