// Signals, pipes, terminals and full disks.
#include <sys/stat.h>

#include <array>
#include <cstdlib>

#include "cli/shell.h"

namespace v3db::test {
namespace {

class Process : public Shell {
 protected:
  // Starts a build that reads a pipe, and returns once it has taken in more than a pipe holds.
  pid_t start_fed_build(const std::string& redirection) {
    std::signal(SIGPIPE, SIG_IGN);
    mkfifo(path("pipe").c_str(), 0600);
    const pid_t child =
        start("TERM=xterm exec v3db build - --format fvecs --db db < pipe " + redirection);
    pipe_ = open(path("pipe").c_str(), O_WRONLY | O_CLOEXEC);
    feed();
    return child;
  }

  void feed() const {
    const std::string rows = as_fvecs(Rows(1100, std::vector<float>(1024, 1)));
    std::ignore = ::write(pipe_, rows.data(), rows.size());
  }

  void TearDown() override { close(pipe_); }

  int pipe_ = -1;
};

TEST_F(Process, CtrlCStopsABuildAndLeavesNothing) {
  const pid_t child = start_fed_build("");
  kill(child, SIGINT);
  close(std::exchange(pipe_, -1));
  const Exit exit = wait_for(child);
  EXPECT_EQ(exit.status, 128 + SIGINT) << exit.err;
  EXPECT_EQ(exit.out, "");
  EXPECT_EQ(listing(), "pipe");
}

TEST_F(Process, ASignalEndsABuildThatWaitsForInputAndTheFolderCanBeUsedAgain) {
  const pid_t child = start_fed_build("");
  kill(child, SIGTERM);
  EXPECT_EQ(wait_for(child).status, 128 + SIGTERM);
  build(random_rows(3, 2));
  EXPECT_EQ(info("count"), "3");
}

TEST_F(Process, ProgressIsABarOnATerminal) {
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
  if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0) GTEST_SKIP() << "no pty";
  const pid_t child = start_fed_build(std::string("2> ") + ptsname(terminal));
  usleep(300'000);
  feed();
  kill(child, SIGINT);
  close(std::exchange(pipe_, -1));
  std::string shown;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = ::read(terminal, buffer.data(), buffer.size())) > 0;) {
    shown.append(buffer.data(), size);
  }
  close(terminal);
  wait_for(child);
  EXPECT_THAT(shown, testing::MatchesRegex("(\r\x1b\\[K[^\r\n]+)+\r\x1b\\[K"));
}

TEST_F(Process, ProgressIsPlainLinesElsewhere) {
  const pid_t child = start_fed_build("");
  usleep(1'100'000);
  feed();
  kill(child, SIGINT);
  close(std::exchange(pipe_, -1));
  EXPECT_THAT(wait_for(child).err, testing::MatchesRegex("(v3db: [ -~]+\n)+"));
}

TEST_F(Process, AClosedPipeEndsASearchInSilence) {
  build(random_rows(1000, 4));
  const Exit exit = run("v3db search v.fvecs --db db --json | head -c 1");
  EXPECT_EQ(exit.status, 128 + SIGPIPE);
  EXPECT_EQ(exit.out + exit.err, "{");
}

TEST_F(Process, AFailedWriteIsAnErrorAndKeepsTheOldFile) {
  build(random_rows(100, 4));
  refused("v3db search v.fvecs --db db > /dev/full", {"standard output", "No space"});
  refused("v3db search v.fvecs --db db >&-", {"standard output"});
  refused("v3db search v.fvecs --db db --out /dev/stdout > /dev/full", {"No space"});
  refused("v3db search v.fvecs --db db --out missing/a.json", {"missing/a.json", "folder"});
  refused("v3db search v.fvecs --db db --out .", {"directory"});

  write("a.json", "old");
  refused("ulimit -f 4; v3db search v.fvecs --db db --out a.json", {"a.json", "too large"});
  EXPECT_EQ(read("a.json"), "old");
  refused("ulimit -f 1; v3db build v.fvecs --db new", {"new", "too large"});
  refused("ulimit -f 1; v3db update --db db --add v.fvecs", {"db", "too large"});
  EXPECT_EQ(listing(), "a.json db v.fvecs");
  EXPECT_EQ(info("version"), "1");
}

TEST_F(Process, OutputKeepsPermissionsAndLinks) {
  build(random_rows(3, 2));
  EXPECT_EQ(ok("umask 022; v3db key --db db --out k && stat -c %a k"), "644\n");
  EXPECT_EQ(ok("chmod 600 k; v3db key --db db --out k && stat -c %a k"), "600\n");
  ok("ln -s k link; v3db log --db db --checkpoint --out link; test -L link");
  EXPECT_THAT(read("k"), testing::HasSubstr("\n1\n"));
}

}  // namespace
}  // namespace v3db::test
