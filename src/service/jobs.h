// The challenges that were accepted: which wait, which run, and how the others ended. Every method
// is safe to call from many threads.
#pragma once

#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <stop_token>

#include "service/job_folder.h"
#include "service/logger.h"
#include "service/metrics.h"

namespace v3db::service {

struct Proved {
  Answer answer;
  std::vector<uint8_t> proof;
};

enum class JobStatus : uint8_t { kQueued, kRunning, kDone, kFailed };
std::string_view name_of(JobStatus status);

struct Job {
  std::string id;  // a hash of the challenge, so only those who hold the answer can name the job
  JobStatus status = JobStatus::kQueued;
  uint64_t version = 0;
  Security security = Security::kStandard;
  bool can_share = false;    // its format has shared proofs
  uint64_t bytes = 0;        // of its answer
  std::string client;        // who challenged; empty after a restart
  bool is_withheld = false;  // from workers, which cannot prove it
  uint32_t attempts = 0;
  std::string failure;                          // fit for a client
  Bytes32 proof_hash{};                         // SHA-256, once it is done
  bool is_verified = false;                     // that proof, by this run of the service
  uint64_t ticket = 0;                          // rises with each job that is queued or ends
  std::chrono::steady_clock::time_point since;  // when it began to run or ended, or is next due
  std::chrono::duration<double> waited{};       // for its first attempt, once that has begun

  bool has_ended() const { return status == JobStatus::kDone || status == JobStatus::kFailed; }
  // A job that has been tried may be what spoilt its batch.
  bool takes_company() const { return can_share && attempts == 0; }
};

// Of the jobs, for the service's own provers.
enum class Share : uint8_t { kAll, kWithheld };

struct JobOptions {
  std::filesystem::path folder;
  // Jobs that have not ended. Past it, and up to twice it, only clients with less than an equal
  // share are let in.
  size_t max_queue = 256;
  size_t keep = 1000;  // jobs that have ended; the oldest go first
  uint32_t max_attempts = 5;
  std::chrono::milliseconds failure_lasts = std::chrono::minutes(1);
};

// How long a job waits after its attempt number `attempt` has failed.
std::chrono::milliseconds retry_delay(uint32_t attempt);

class Jobs {
 public:
  // Takes up the jobs that an earlier run left. Throws Error if another process has the folder.
  Jobs(JobOptions options, const Logger& log);

  const JobOptions& options() const { return options_; }
  const std::string& name() const { return folder_.name(); }

  std::optional<Job> find(const std::string& id) const;
  // The same, but none for a failure that is old enough to be tried again.
  std::optional<Job> find_standing(const std::string& id) const;
  // How many more jobs the client may queue.
  size_t room_for(const std::string& client) const;
  // Each challenge's job, or none if the queue is full. New ones are stored durably, and then
  // queued together.
  std::vector<std::optional<Job>> submit(std::span<const Challenge> challenges,
                                         const std::string& client);
  // None unless the job is done. A stored proof that no longer holds queues its jobs again.
  std::optional<Proved> proved(const std::string& id);
  std::optional<std::vector<uint8_t>> shared_proof(const Bytes32& hash);
  // Removes the jobs whose answers hold any of these items.
  void erase(std::span<const std::string> item_ids);
  void write_metrics(Exposition& out) const;

  // ---- For those who prove. A job that is unknown or has ended is left alone.

  // A job whose file is gone or damaged gives none, and is forgotten until it is challenged again.
  std::optional<Challenge> challenge(const std::string& id);
  // Oldest first.
  std::vector<Job> unfinished() const;
  // Returns once a job has a ticket above `ticket`, or after `patience`.
  void wait_for_ticket(uint64_t ticket, std::chrono::milliseconds patience,
                       const std::stop_token& stop);
  // The jobs that could start, or none after `patience`. Clients take turns, each oldest first.
  std::vector<Job> await_due(Share share, std::chrono::milliseconds patience,
                             const std::stop_token& stop);
  void withhold(const std::string& id);
  void mark_running(std::span<const std::string> ids);
  // Stores the proof for the jobs that it holds for, and calls retry() for the others.
  void finish(std::span<const std::string> ids, std::span<const uint8_t> proof);
  // Queues the job again, or fails it if that was its last attempt. `why` is only for the log.
  void retry(const std::string& id, const Message& why);
  void fail(const std::string& id, const Message& why);

 private:
  Job job_of(const std::string& id, const Challenge& challenge) const;
  void load(const std::string& id);
  void requeue_jobs_of(const Job& spoilt);
  void drop_oldest_ended();

  // These need `mutex_`.
  Job* open_job(const std::string& id);
  void record(Job job);
  void forget(const std::string& id);

  JobOptions options_;
  const Logger& log_;
  JobFolder folder_;

  std::mutex files_mutex_;    // held across a change on disk and its record; taken first
  mutable std::mutex mutex_;  // never held while a file is touched
  std::condition_variable_any changed_;
  std::map<std::string, Job> jobs_;
  std::map<uint64_t, Job*> open_;  // by ticket; each job is in one of these two
  std::map<uint64_t, Job*> ended_;
  uint64_t last_ticket_ = 0;
  std::string last_served_;  // the client that led the last batch, and so does not lead the next
  uint64_t proofs_ = 0;
  uint64_t proved_answers_ = 0;
  uint64_t failures_ = 0;
  uint64_t retries_ = 0;
  double proof_seconds_ = 0;
};

}  // namespace v3db::service
