#include "service/jobs.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "collection/job_files.h"
#include "hash/sha256.h"
#include "service/batching.h"
#include "v3db/claim.h"

namespace v3db::service {
namespace {

using JobClock = std::chrono::steady_clock;

// Checks one proof for any number of challenges, and verifies a shared one only once.
class ProofCheck {
 public:
  explicit ProofCheck(std::span<const uint8_t> proof) : proof_(proof) {}

  Status holds_for(const Challenge& challenge) {
    const auto& [answer, level] = challenge;
    if (!can_share_a_proof(answer.manifest)) {
      return verify(answer, proof_, answer.commitment, level).status();
    }
    auto found = claims_.find(level);
    if (found == claims_.end())
      found = claims_.emplace(level, ProvedClaims::of(proof_, level)).first;
    const Result<ProvedClaims>& claims = found->second;
    return claims.ok() ? claims->covers(answer, answer.commitment).status() : claims.status();
  }

 private:
  std::span<const uint8_t> proof_;
  std::map<Security, Result<ProvedClaims>> claims_;
};

}  // namespace

std::string_view name_of(JobStatus status) {
  constexpr std::string_view kNames[] = {"queued", "running", "done", "failed"};
  return kNames[static_cast<size_t>(status)];
}

std::chrono::milliseconds retry_delay(uint32_t attempt) {
  return std::chrono::milliseconds(125 << 2 * std::min(attempt, 4U));
}

Jobs::Jobs(JobOptions options, const Logger& log)
    : options_(std::move(options)), log_(log), folder_(options_.folder) {
  for (const std::string& id : folder_.tidy()) load(id);
}

Job Jobs::job_of(const std::string& id, const Challenge& challenge) const {
  return {.id = id,
          .version = challenge.answer.attestation->version,
          .security = challenge.security,
          .can_share = can_share_a_proof(challenge.answer.manifest),
          .bytes = folder_.challenge_bytes(id)};
}

void Jobs::load(const std::string& id) {
  const std::optional<Challenge> stored = challenge(id);
  if (!stored) return;
  Job job = job_of(id, *stored);
  if (const auto proof = folder_.proof(id)) {
    job.status = JobStatus::kDone;
    if (job.can_share) job.proof_hash = hash::sha256(proof->bytes());
  } else if (const auto failure = folder_.failure(id)) {
    job.status = JobStatus::kFailed;
    job.failure = *failure;
  }
  record(std::move(job));
}

std::optional<Challenge> Jobs::challenge(const std::string& id) {
  try {
    if (std::optional<Challenge> stored = folder_.challenge(id)) return stored;
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
    log_.warn(
        Message::of("job {} is left out until it is challenged again: {}", id, error.message()));
  }
  const std::lock_guard lock(mutex_);
  forget(id);
  return std::nullopt;
}

Job* Jobs::open_job(const std::string& id) {
  const auto found = jobs_.find(id);
  return found == jobs_.end() || found->second.has_ended() ? nullptr : &found->second;
}

void Jobs::record(Job job) {
  forget(job.id);
  job.ticket = ++last_ticket_;
  job.since = JobClock::now();
  Job& kept = jobs_[job.id];
  kept = std::move(job);
  (kept.has_ended() ? ended_ : open_).emplace(kept.ticket, &kept);
  changed_.notify_all();
}

void Jobs::forget(const std::string& id) {
  const auto gone = jobs_.extract(id);
  if (!gone.empty()) (gone.mapped().has_ended() ? ended_ : open_).erase(gone.mapped().ticket);
}

std::optional<Job> Jobs::find(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  const auto found = jobs_.find(id);
  return found == jobs_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Job> Jobs::find_standing(const std::string& id) const {
  std::optional<Job> job = find(id);
  if (job && job->status == JobStatus::kFailed &&
      JobClock::now() >= job->since + options_.failure_lasts) {
    job.reset();
  }
  return job;
}

size_t Jobs::room_for(const std::string& client) const {
  const std::lock_guard lock(mutex_);
  std::map<std::string_view, size_t> held = {{client, 0}};
  for (const auto& [ticket, job] : open_) ++held[job->client];
  const auto left = [](size_t most, size_t taken) { return most - std::min(most, taken); };
  const size_t most = options_.max_queue;
  const size_t share = std::max<size_t>(most / held.size(), 1);
  return std::max(left(most, open_.size()),
                  std::min(left(share, held[client]), left(2 * most, open_.size())));
}

std::vector<std::optional<Job>> Jobs::submit(std::span<const Challenge> challenges,
                                             const std::string& client) {
  const std::lock_guard files(files_mutex_);
  const size_t room = room_for(client);
  std::vector<std::optional<Job>> jobs;
  std::vector<Job> fresh;
  for (const Challenge& each : challenges) {
    const std::string id = id_of(each);
    const auto repeated = std::ranges::find(fresh, id, &Job::id);
    jobs.push_back(repeated != fresh.end() ? *repeated : find_standing(id));
    if (jobs.back() || fresh.size() == room) continue;
    folder_.put_challenge(id, each);
    fresh.push_back(job_of(id, each));
    fresh.back().client = client;
    jobs.back() = fresh.back();
  }
  if (!fresh.empty()) folder_.sync();
  const std::lock_guard lock(mutex_);
  for (Job& job : fresh) record(std::move(job));
  return jobs;
}

// Handing out a proof that the disk has spoilt would make an honest operator look guilty.
std::optional<Proved> Jobs::proved(const std::string& id) {
  const std::lock_guard files(files_mutex_);
  const std::optional<Job> job = find(id);
  if (!job || job->status != JobStatus::kDone) return std::nullopt;
  std::optional<Challenge> stored = challenge(id);
  if (!stored) return std::nullopt;
  if (const auto file = folder_.proof(id)) {
    std::vector<uint8_t> proof(file->bytes().begin(), file->bytes().end());
    const Bytes32 hash = hash::sha256(proof);
    if ((job->is_verified && hash == job->proof_hash) ||
        ProofCheck(proof).holds_for(*stored).ok()) {
      const std::lock_guard lock(mutex_);
      if (const auto kept = jobs_.find(id); kept != jobs_.end()) {
        kept->second.is_verified = true;
        kept->second.proof_hash = hash;
      }
      return Proved{std::move(stored->answer), std::move(proof)};
    }
  }
  log_.warn(fmt::format("the stored proof of job {} is damaged, and will be made again", id));
  requeue_jobs_of(*job);
  return std::nullopt;
}

void Jobs::requeue_jobs_of(const Job& spoilt) {
  std::vector<Job> sharers;
  std::unique_lock lock(mutex_);
  for (const auto& [ticket, job] : ended_) {
    const bool shares = job->can_share && job->proof_hash == spoilt.proof_hash;
    if (job->status == JobStatus::kDone && (shares || job->id == spoilt.id))
      sharers.push_back(*job);
  }
  lock.unlock();
  for (const Job& job : sharers) folder_.remove_proof(job.id);
  lock.lock();
  for (Job& job : sharers) {
    job.status = JobStatus::kQueued;
    job.attempts = 0;
    record(std::move(job));
  }
}

std::optional<std::vector<uint8_t>> Jobs::shared_proof(const Bytes32& hash) {
  // A job for which proved() gives nothing, or another proof, no longer has this hash.
  for (;;) {
    std::unique_lock lock(mutex_);
    const auto found = std::find_if(ended_.rbegin(), ended_.rend(), [&](const auto& each) {
      const Job& job = *each.second;
      return job.status == JobStatus::kDone && job.can_share && job.proof_hash == hash;
    });
    if (found == ended_.rend()) return std::nullopt;
    const std::string id = found->second->id;
    lock.unlock();
    std::optional<Proved> stored = proved(id);
    if (stored && hash::sha256(stored->proof) == hash) return std::move(stored->proof);
  }
}

void Jobs::erase(std::span<const std::string> item_ids) {
  const std::lock_guard files(files_mutex_);
  collection::erase_from_jobs(options_.folder, item_ids);
  const std::vector<std::string> left = folder_.tidy();
  const std::set<std::string_view> stored(left.begin(), left.end());
  const std::lock_guard lock(mutex_);
  for (auto job = jobs_.begin(); job != jobs_.end();) {
    const std::string id = (job++)->first;
    if (!stored.contains(id)) forget(id);
  }
}

std::vector<Job> Jobs::unfinished() const {
  std::vector<Job> open;
  const std::lock_guard lock(mutex_);
  open.reserve(open_.size());
  for (const auto& [ticket, job] : open_) open.push_back(*job);
  return open;
}

void Jobs::wait_for_ticket(uint64_t ticket, std::chrono::milliseconds patience,
                           const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, patience, [&] { return open_.upper_bound(ticket) != open_.end(); });
}

std::vector<Job> Jobs::await_due(Share share, std::chrono::milliseconds patience,
                                 const std::stop_token& stop) {
  std::multimap<std::pair<size_t, bool>, const Job*> by_turn;
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, patience, [&] {
    const auto now = JobClock::now();
    std::map<std::string_view, size_t> turns;
    by_turn.clear();
    for (const auto& [ticket, job] : open_) {
      if (share == Share::kWithheld && !job->is_withheld) continue;
      if (job->status == JobStatus::kQueued && job->since <= now) {
        by_turn.emplace(std::pair(turns[job->client]++, job->client == last_served_), job);
      }
    }
    return !by_turn.empty();
  });
  std::vector<Job> due;
  due.reserve(by_turn.size());
  for (const auto& [turn, job] : by_turn) due.push_back(*job);
  return due;
}

void Jobs::withhold(const std::string& id) {
  const std::lock_guard lock(mutex_);
  Job* job = open_job(id);
  if (job == nullptr) return;
  job->is_withheld = true;
  job->status = JobStatus::kQueued;
  changed_.notify_all();
}

void Jobs::mark_running(std::span<const std::string> ids) {
  const std::lock_guard lock(mutex_);
  for (const std::string& id : ids) {
    Job* job = open_job(id);
    if (job == nullptr) continue;
    if (id == ids.front()) last_served_ = job->client;
    if (job->attempts == 0) job->waited = JobClock::now() - job->since;
    job->status = JobStatus::kRunning;
    job->since = JobClock::now();
    ++job->attempts;
  }
}

void Jobs::finish(std::span<const std::string> ids, std::span<const uint8_t> proof) {
  ProofCheck check(proof);
  std::vector<std::string> covered;
  const auto is_open = [&](const std::string& id) {
    const std::lock_guard lock(mutex_);
    return open_job(id) != nullptr;
  };
  for (const std::string& id : ids) {
    const std::optional<Challenge> stored = is_open(id) ? challenge(id) : std::nullopt;
    if (!stored) continue;
    const Status verdict = check.holds_for(*stored);
    verdict.ok() ? covered.push_back(id)
                 : retry(id, "its proof does not hold: " + verdict.message());
  }

  const std::lock_guard files(files_mutex_);
  std::erase_if(covered, std::not_fn(is_open));
  if (covered.empty()) return;
  folder_.put_proof(covered, proof);
  const Bytes32 hash = hash::sha256(proof);
  std::unique_lock lock(mutex_);
  std::chrono::duration<double> longest{};
  for (const std::string& id : covered) {
    if (open_job(id) == nullptr) continue;
    Job job = *open_job(id);
    if (job.status == JobStatus::kRunning) {
      longest = std::max<std::chrono::duration<double>>(longest, JobClock::now() - job.since);
    }
    job.status = JobStatus::kDone;
    job.proof_hash = hash;
    job.is_verified = true;
    record(std::move(job));
    ++proved_answers_;
  }
  ++proofs_;
  proof_seconds_ += longest.count();
  lock.unlock();
  drop_oldest_ended();
}

void Jobs::retry(const std::string& id, const Message& why) {
  std::unique_lock lock(mutex_);
  Job* job = open_job(id);
  if (job == nullptr) return;
  // An attempt that was never seen to start still counts.
  if (job->status != JobStatus::kRunning) ++job->attempts;
  if (job->attempts >= options_.max_attempts) {
    lock.unlock();
    return fail(id, why);
  }
  job->status = JobStatus::kQueued;
  job->since = JobClock::now() + retry_delay(job->attempts);
  ++retries_;
  lock.unlock();
  log_.warn(Message::of("job {} will be tried again: {}", id, why));
}

void Jobs::fail(const std::string& id, const Message& why) {
  const std::lock_guard files(files_mutex_);
  std::optional<Job> job = find(id);
  if (!job || job->has_ended()) return;
  log_.warn(Message::of("job {} has failed: {}", id, why));
  job->status = JobStatus::kFailed;
  job->failure = "the proof could not be made. The service's log says why";
  try {
    folder_.put_failure(id, job->failure);
  } catch (const Error& error) {
    log_.warn(error.message());  // the next start then tries the job again
  }
  std::unique_lock lock(mutex_);
  record(std::move(*job));
  ++failures_;
  lock.unlock();
  drop_oldest_ended();
}

void Jobs::drop_oldest_ended() {
  std::vector<std::string> expired;
  std::unique_lock lock(mutex_);
  while (ended_.size() > options_.keep) {
    expired.push_back(ended_.begin()->second->id);
    forget(expired.back());
  }
  lock.unlock();
  try {
    for (const std::string& id : expired) folder_.remove(id);
  } catch (const Error& error) {
    log_.warn(error.message());
  }
}

void Jobs::write_metrics(Exposition& out) const {
  const std::lock_guard lock(mutex_);
  out.family("v3db_jobs", "gauge", "Jobs that are kept, by status");
  for (const JobStatus status :
       {JobStatus::kQueued, JobStatus::kRunning, JobStatus::kDone, JobStatus::kFailed}) {
    const auto has_it = [&](const auto& each) { return each.second.status == status; };
    out.sample(std::ranges::count_if(jobs_, has_it),
               fmt::format(R"({{status="{}"}})", name_of(status)));
  }
  std::chrono::duration<double> longest{};
  for (const auto& [id, job] : jobs_) {
    const bool is_waiting = job.status == JobStatus::kQueued && job.attempts == 0;
    longest =
        std::max<decltype(longest)>(longest, is_waiting ? JobClock::now() - job.since : job.waited);
  }
  out.family("v3db_longest_wait_seconds", "gauge",
             "For a proof to begin, among the jobs that are kept");
  out.sample(longest.count());
  out.family("v3db_proof_seconds", "summary", "From the start of an attempt to its stored proof");
  out.sample(proof_seconds_, "_sum").sample(proofs_, "_count");
  out.family("v3db_proved_answers_total", "counter", "Answers that those proofs hold for");
  out.sample(proved_answers_);
  out.family("v3db_job_retries_total", "counter", "Attempts that failed and were not the last");
  out.sample(retries_);
  out.family("v3db_job_failures_total", "counter", "Jobs that ended as failed").sample(failures_);
}

}  // namespace v3db::service
