// Challenges that were accepted, and their proofs. The folder is the truth, whoever proves them:
//
//   service      the folder's format and a random name
//   ID.job       the claim, synced before the challenge is answered
//   ID.proof     present once the job is done
//   ID.failed    present once it has failed, with the reason
//
// Every method is safe to call from many threads.
#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "service/log.h"
#include "service/metrics.h"
#include "store/file.h"
#include "v3db/verify.h"

namespace v3db::service {

// A signed answer, to be proved at a level.
struct Claim {
  Answer answer;
  Security security = Security::kStandard;
};

struct Proved {
  Answer answer;
  std::vector<uint8_t> proof;
};

enum class JobStatus : uint8_t { kQueued, kRunning, kDone, kFailed };
std::string_view name_of(JobStatus status);

struct Job {
  std::string id;  // a hash of the claim, so only those who hold the answer can name the job
  JobStatus status = JobStatus::kQueued;
  uint64_t version = 0;
  Security security = Security::kStandard;
  uint64_t memory_bytes = 0;  // that its prover may take
  uint32_t attempts = 0;
  std::string failure;                          // fit for a client
  std::optional<uint64_t> proof_checksum;       // once this run of the service has verified it
  uint64_t ticket = 0;                          // rises with each job that is queued or ends
  std::chrono::steady_clock::time_point since;  // when it began to run or ended, or is next due

  bool has_ended() const { return status == JobStatus::kDone || status == JobStatus::kFailed; }
};

struct JobOptions {
  std::filesystem::path folder;
  size_t max_queue = 256;  // jobs that have not ended
  size_t keep = 1000;      // jobs that have; the oldest go first
  uint32_t max_attempts = 5;
  std::chrono::milliseconds failure_lasts = std::chrono::minutes(1);
};

// How long a job waits after its attempt number `attempt` has failed.
std::chrono::milliseconds retry_delay(uint32_t attempt);

class Jobs {
 public:
  // Takes up the jobs that an earlier run left. Throws Error if another process has the folder.
  Jobs(JobOptions options, const Log& log);

  const JobOptions& options() const { return options_; }
  // Hexadecimal, and the same for as long as the folder lasts.
  const std::string& name() const { return name_; }

  // The claim's job, which is stored durably if it is new. None if the queue is full. `admit` runs
  // only for a new job, and gives its memory allowance or throws.
  std::optional<Job> submit(const Claim& claim, const std::function<uint64_t()>& admit);
  std::optional<Job> find(const std::string& id) const;
  // None unless the job is done. A stored proof that no longer holds queues the job again.
  std::optional<Proved> proved(const std::string& id);
  void write_metrics(Exposition& out) const;

  // ---- For those who prove. A job that is unknown or has ended is left alone.

  Claim claim(const std::string& id) const;
  // Oldest first.
  std::vector<Job> unfinished() const;
  // Returns once a job has a ticket above `ticket`, or after `patience`.
  void wait_for_ticket(uint64_t ticket, std::chrono::milliseconds patience,
                       const std::stop_token& stop);
  // Waits until the oldest job that is due fits in `budget` beside those running, and starts it.
  std::optional<Job> take(uint64_t budget, const std::stop_token& stop);
  // For a job that runs elsewhere.
  void mark_running(const std::string& id);
  // Stores the proof if it holds, and otherwise calls retry().
  void finish(const std::string& id, std::span<const uint8_t> proof);
  // Queues the job again, or fails it if that was its last attempt. `why` is only for the log.
  void retry(const std::string& id, std::string_view why);
  void fail(const std::string& id, std::string_view why);

 private:
  std::filesystem::path file(const std::string& id, std::string_view suffix) const;
  void load();
  void remove_files(const std::string& id) const;
  void end(const std::string& id, std::optional<uint64_t> proof_checksum, std::string failure);
  void queue(Job job);
  Job* open_job(const std::string& id);

  JobOptions options_;
  const Log& log_;
  store::Descriptor lock_;
  std::string name_;

  std::mutex files_mutex_;    // held across a change on disk and its record; taken first
  mutable std::mutex mutex_;  // never held while a file is touched
  std::condition_variable_any changed_;
  std::map<std::string, Job> jobs_;
  uint64_t last_ticket_ = 0;
  uint64_t proofs_ = 0;
  uint64_t failures_ = 0;
  uint64_t retries_ = 0;
  double proof_seconds_ = 0;
};

}  // namespace v3db::service
