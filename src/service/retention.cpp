#include "service/retention.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "audit/signer.h"
#include "service/stepping.h"

namespace v3db::service {
namespace {

constexpr int64_t kForEver = kMaxTimeMs;
constexpr int64_t kLongestPruneGapMs = 60000;

}  // namespace

Retention::Retention(const RetentionOptions& options, Collection collection, const Jobs& jobs,
                     const Logger& log)
    : collection_(std::move(collection)),
      jobs_(jobs),
      log_(log),
      retain_ms_(options.retain ? options.retain->count() : kForEver),
      window_ms_(options.prove_within ? options.prove_within->count()
                                      : std::min(kDefaultProofWindowMs, retain_ms_)),
      file_(jobs.options().folder / "promised") {
  if (window_ms_ > retain_ms_) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} is longer than {}, so versions would go while proofs are owed",
                            Option("prove_within"), Option("retain")));
  }
  if (store::is_present(file_) &&
      !(std::ifstream(file_) >> inherited_.until_ms >> inherited_.retain_ms)) {
    throw Error(ErrorKind::kDamaged,
                store::shown(file_) + " is damaged. Remove it once no proof is owed");
  }
  if (!options.retain) return;
  if (retain_ms_at(auditing::now_ms()) > retain_ms_) {
    log_.warn("an earlier run promised proofs until " + format_time(inherited_.until_ms) +
              ", so versions are kept as it kept them until then");
  }
  pruning_ = std::jthread([this](const std::stop_token& stop) {
    const std::chrono::milliseconds gap(
        std::clamp<int64_t>(retain_ms_ / 8, 50, kLongestPruneGapMs));
    keep_stepping(stop, log_, [&] {
      prune();
      pause_for(gap, stop);
    });
  });
}

int64_t Retention::retain_ms_at(int64_t now_ms) const {
  return now_ms < inherited_.until_ms ? std::max(inherited_.retain_ms, retain_ms_) : retain_ms_;
}

int64_t Retention::window_for(VersionRef version) const {
  if (retain_ms_ == kForEver || !version || *version >= collection_.info().version)
    return window_ms_;
  const int64_t superseded_ms = collection_.summary(*version + 1).value().time_ms;
  return std::clamp<int64_t>(superseded_ms + retain_ms_ - auditing::now_ms(), 0, window_ms_);
}

void Retention::record_promise(int64_t until_ms) {
  if (until_ms <= recorded_until_ms_) return;
  const std::lock_guard lock(mutex_);
  if (until_ms <= recorded_until_ms_) return;
  // Rounded up, so that few searches wait for the disk.
  const int64_t recorded = until_ms + std::max<int64_t>(window_ms_ / 16, 1000);
  const int64_t retain_ms = retain_ms_at(auditing::now_ms());
  try {
    store::NewFile file(file_);
    file.append(
        as_bytes(fmt::format("{} {}\n", std::max(recorded, inherited_.until_ms), retain_ms)));
    file.sync();
    file.rename();
    store::sync_folder(file_.parent_path());
  } catch (const Error& error) {
    // This run keeps the promise all the same, and a full disk should not stop searches.
    log_.warn("a restart would not know of the latest promises: " + error.message());
  }
  recorded_until_ms_ = recorded;
}

void Retention::prune() {
  const int64_t now_ms = auditing::now_ms();
  const int64_t retain_ms = retain_ms_at(now_ms);
  // A challenge that comes at its deadline needs a moment to become a job.
  const int64_t grace_ms = std::min(retain_ms / 8, kLongestPruneGapMs);
  if (now_ms <= retain_ms + grace_ms) return;
  PruneOptions options{.superseded_before_ms = now_ms - retain_ms - grace_ms, .lazy = true};
  for (const Job& job : jobs_.unfinished()) options.spare.push_back(job.version);
  const PruneReport report = collection_.prune(options);
  if (report.pruned.empty()) return;
  log_.note(fmt::format("pruned {} versions, up to version {}, and freed {} bytes",
                        report.pruned.size(), report.pruned.back(), report.bytes_freed));
}

}  // namespace v3db::service
