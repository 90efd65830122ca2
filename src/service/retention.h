// How long a proof is owed, and the pruning that waits for it.
//
// A version is kept for `retain` after its successor was published. No promise outlasts that: an
// answer from an old version is promised only for the time that the version has left. The job
// folder's file `promised` records the last deadline and the retention that it counted on, so a
// restart with a shorter retention breaks no promise either.
#pragma once

#include <mutex>
#include <thread>

#include "service/jobs.h"
#include "v3db/collection.h"

namespace v3db::service {

struct RetentionOptions {
  std::optional<std::chrono::milliseconds> retain;  // none never prunes
  // By default a day, or `retain` if that is less.
  std::optional<std::chrono::milliseconds> prove_within;
};

class Retention {
 public:
  // Prunes from now on. Throws Error if the options promise more than they keep.
  Retention(const RetentionOptions& options, Collection collection, const Jobs& jobs,
            const Logger& log);

  // For how many milliseconds a proof about this version can be promised now.
  int64_t window_for(VersionRef version) const;
  // To be called before a promise leaves the service.
  void record_promise(int64_t until_ms);

 private:
  // The retention is kForEver if nothing is pruned.
  struct Promised {
    int64_t until_ms = 0;
    int64_t retain_ms = 0;
  };

  // This run's, or an earlier run's while that is longer and its promises stand.
  int64_t retain_ms_at(int64_t now_ms) const;
  void prune();

  Collection collection_;
  const Jobs& jobs_;
  const Logger& log_;
  int64_t retain_ms_;
  int64_t window_ms_;
  std::filesystem::path file_;
  Promised inherited_;
  std::mutex mutex_;
  std::atomic<int64_t> recorded_until_ms_{0};
  std::jthread pruning_;
};

}  // namespace v3db::service
