// Each writer, in a process of its own, with a fault at each call that changes the disk.
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <set>
#include <sstream>

#include "collection/fixture.h"

namespace v3db::test {
namespace {

class Faults : public Database, public testing::WithParamInterface<std::string> {
 protected:
  static constexpr int kNever = 1000000;
  static constexpr int kKilled = -SIGKILL;

  // Pruning and erasing start from a released database, for a second file that has patches to
  // parts of the first.
  Faults() {
    const std::string& operation = GetParam();
    if (operation == "build") return;
    if (operation == "update" || operation.ends_with("retrain")) {
      built(start_, Corpus(0, 200), small_shape(4, 2));
    } else {
      copy_released("l2.db", start_);
    }
    Collection collection = Collection::open(start_);
    if (operation == "prune" || operation == "erase") {
      add(collection, Corpus(2, 3, collection.info().manifest.shape.dimension));
      collection.update({.remove = {"doc-2"}});
    }
    old_log_ = collection.versions();
    old_checkpoint_ = collection.checkpoint();
    old_ids_ = searchable_ids(collection);
  }

  void restore() const {
    remove_all(db_);
    if (exists(start_)) copy(start_, db_);
  }

  int run(const std::string& fault, int call) {
    std::vector<std::string> words = {V3DB_FAULT_RUNNER,    GetParam(),          db_, fault,
                                      std::to_string(call), temporary_ / "trace"};
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    pid_t child = 0;
    int status = 0;
    if (posix_spawn(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0 ||
        waitpid(child, &status, 0) != child) {
      throw std::runtime_error("cannot run " + words[0]);
    }
    trace_.clear();
    std::istringstream lines(read_file(temporary_ / "trace"));
    for (std::string line; std::getline(lines, line);) trace_.push_back(line);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
  }

  // Checks that the folder holds the old state or the new one, and says which.
  bool has_taken_effect() const {
    if (GetParam() == "build" && !exists(db_ / "catalog")) {
      EXPECT_THAT([&] { Collection::open(db_); }, fails(ErrorKind::kNotFound));
      return false;
    }
    EXPECT_THAT(problems_in(db_), IsEmpty());
    const Collection collection = Collection::open(db_);
    const std::vector<VersionSummary> log = collection.versions();
    const bool is_new = log != old_log_;
    EXPECT_EQ(searchable_ids(collection), is_new ? new_ids_ : old_ids_);

    const VerifierKey key = collection.public_key();
    const Checkpoint now = or_throw(open_checkpoint(collection.checkpoint(), key));
    const InclusionProof latest = collection.inclusion_proof(now.size);
    EXPECT_TRUE(verify_inclusion(latest, now).ok());
    EXPECT_EQ(latest.entry.commitment, collection.info().commitment);
    if (!old_log_.empty()) {
      const Checkpoint then = or_throw(open_checkpoint(old_checkpoint_, key));
      EXPECT_TRUE(verify_consistency(collection.consistency_proof(then.size), then, now).ok());
    }
    return is_new;
  }

  // The empty marker stays if the removal of the file that it accounts for could not be synced.
  void expect_no_trace() const {
    ASSERT_EQ(exists(db_), exists(start_));
    if (!exists(db_)) return;
    auto files = files_in(db_);
    files.erase("publishing");
    EXPECT_TRUE(files == files_in(start_));
  }

  // The next writer succeeds, and clears whatever was left.
  void expect_recovery(bool is_done) const {
    if (GetParam() == "build" && !is_done) built(db_, Corpus(0, 20));
    Collection collection = Collection::open(db_);
    collection.update({.reveal_distances = true});
    if (GetParam() == "prune") collection.prune({.keep = 1});
    if (GetParam() == "erase") collection.erase(std::vector<std::string>{"doc-2", "doc-4"});
    if (GetParam() == "prune" || GetParam() == "erase") {
      EXPECT_FALSE(is_stored(db_, "text of <2>"));
    }
    const CheckReport report = Collection::check(db_);
    EXPECT_TRUE(report.ok());
    EXPECT_THAT(report.notes, IsEmpty());
    EXPECT_EQ(report.files, files_in(db_).size());
  }

  std::filesystem::path start_ = temporary_ / "start";
  std::vector<VersionSummary> old_log_;
  std::string old_checkpoint_;
  std::vector<std::string> old_ids_;
  std::vector<std::string> new_ids_;
  std::vector<std::string> trace_;
};

TEST_P(Faults, LeaveTheOldStateOrTheNew) {
  restore();
  ASSERT_EQ(run("kill", kNever), 0);
  new_ids_ = searchable_ids(Collection::open(db_));
  const std::vector<std::string> calls = trace_;
  const std::vector<std::string> commits = {"rename unfinished-build", "rename catalog.partial",
                                            "write catalog"};
  const auto commit = std::ranges::find_first_of(calls, commits) - calls.begin();
  ASSERT_LT(commit + 1, std::ssize(calls));

  for (const std::string fault : {"kill", "full", "once"}) {
    for (int call = 0; call < std::ssize(calls) && !HasFailure(); ++call) {
      SCOPED_TRACE(fault + " at call " + std::to_string(call) + ", " + calls[call]);
      restore();
      const int status = run(fault, call);
      const bool is_done = has_taken_effect();
      EXPECT_EQ(is_done, call > commit);
      if (fault == "kill") {
        EXPECT_EQ(status, kKilled);
      } else if (calls[call].starts_with("unlink") && status == 0) {
        EXPECT_TRUE(is_done);
      } else {
        EXPECT_EQ(status, 3);
        EXPECT_THAT(trace_.back(), HasSubstr(fault == "full" ? "No space" : "Input/output"));
      }
      if (fault != "kill" && !is_done) {
        expect_no_trace();
      }
      expect_recovery(is_done);
    }
  }
}

TEST_P(Faults, OnlyWritesThatAddDataLeaveTheLastOfTheDiskAlone) {
  restore();
  const bool adds = GetParam() == "update" || GetParam() == "retrain" || GetParam() == "migrate";
  ASSERT_EQ(run("low", kNever), adds ? 3 : 0);
  if (!adds) return;
  EXPECT_THAT(trace_.back(), HasSubstr("Prune old versions"));
  expect_no_trace();
}

// A power failure keeps only what was synced, which no fault in one process can show.
TEST_P(Faults, SyncsComeBeforeWhatDependsOnThem) {
  restore();
  ASSERT_EQ(run("kill", kNever), 0);
  std::set<std::string> dirty;  // files that have their names
  std::set<std::string> dirty_drafts;
  bool has_unsynced_name = false;
  bool has_unsynced_catalog = false;
  for (const std::string& line : trace_) {
    SCOPED_TRACE(line);
    const std::string call = line.substr(0, line.find(' '));
    const std::string file = line.substr(call.size() + 1);
    const bool is_draft = file.ends_with(".partial") || file == "unfinished-build";
    const bool renames_catalog =
        call == "rename" && (file == "catalog.partial" || file == "unfinished-build");
    if (call == "sync") (is_draft ? dirty_drafts : dirty).erase(file);
    if (line == "sync db") has_unsynced_name = has_unsynced_catalog = false;
    if (call == "write" && is_draft) dirty_drafts.insert(file);
    if (renames_catalog || (call == "write" && !is_draft)) {
      dirty.erase(file);
      EXPECT_THAT(dirty, IsEmpty());
      EXPECT_FALSE(has_unsynced_name);
      if (call == "write") dirty.insert(file);
    }
    if (call == "rename" || (call == "unlink" && !is_draft)) {
      EXPECT_FALSE(has_unsynced_catalog || dirty.contains("catalog") ||
                   dirty_drafts.contains(file));
    }
    has_unsynced_catalog |= renames_catalog;
    has_unsynced_name |= call == "rename" || line == "create publishing";
  }
  EXPECT_THAT(dirty, IsEmpty());
  EXPECT_FALSE(has_unsynced_name);
}

INSTANTIATE_TEST_SUITE_P(Writers, Faults,
                         testing::Values("build", "update", "retrain", "only_retrain", "migrate",
                                         "upgrade", "prune", "erase"),
                         [](const auto& instance) { return instance.param; });

}  // namespace
}  // namespace v3db::test
