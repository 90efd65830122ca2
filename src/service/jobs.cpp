#include "service/jobs.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <cstring>

#include "audit/attestation.h"
#include "base/random.h"
#include "hash/sha256.h"
#include "service/prover.h"
#include "store/folder.h"
#include "v3db/json.h"

namespace v3db::service {
namespace {

using JobClock = std::chrono::steady_clock;

constexpr std::string_view kFolderFormat = "v3db-jobs/1 ";
constexpr size_t kNameBytes = 8;

std::string text_in(const std::filesystem::path& path) {
  const store::MappedFile file = store::map_stored(path);
  return {file.bytes().begin(), file.bytes().end()};
}

void write_durably(const std::filesystem::path& path, ByteSpan bytes) {
  store::NewFile file(path);
  file.append(bytes);
  file.sync();
  file.rename();
  store::sync_folder(path.parent_path());
}

store::Descriptor lock_jobs(const std::filesystem::path& folder) {
  store::make_folders(folder);
  store::Descriptor lock(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock.get() >= 0 && flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  const char* why = errno == EWOULDBLOCK ? "another 'v3db serve' uses it" : std::strerror(errno);
  throw Error(ErrorKind::kSystem, fmt::format("cannot keep jobs in {}: {}. Give another --jobs",
                                              store::shown(folder), why));
}

std::string name_of_folder(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / "service";
  if (!store::is_present(path)) {
    std::array<uint8_t, kNameBytes> name{};
    secure_random(name);
    write_durably(path, as_bytes(fmt::format("{}{}\n", kFolderFormat, to_hex(name))));
  }
  const std::string text = text_in(path);
  if (text.starts_with(kFolderFormat)) {
    const auto name = from_hex(text.substr(kFolderFormat.size(), 2 * kNameBytes));
    if (name && name->size() == kNameBytes) return to_hex(*name);
  }
  throw Error(ErrorKind::kDamaged, store::shown(path) +
                                       " is damaged, or has a format that this version of v3db "
                                       "does not know. Give another --jobs");
}

// The signature is in the hash, so a job's id cannot be guessed from a query.
std::string id_of(const Claim& claim) {
  const Attestation& attestation = *claim.answer.attestation;
  const auto level = static_cast<uint8_t>(claim.security);
  return to_hex(hash::sha256({as_bytes("v3db job 1"),
                              {&level, 1},
                              attestation.signature,
                              or_throw(auditing::signed_bytes(claim.answer, attestation))}));
}

Job job_of(const std::string& id, const Claim& claim) {
  return {.id = id, .version = claim.answer.attestation->version, .security = claim.security};
}

uint64_t allowance_of(const Claim& claim) {
  return memory_allowance(cost_of(claim.answer, claim.security));
}

Status check_proof(const Claim& claim, std::span<const uint8_t> proof) {
  return verify(claim.answer, proof, claim.answer.commitment, claim.security).status();
}

}  // namespace

std::string_view name_of(JobStatus status) {
  constexpr std::string_view kNames[] = {"queued", "running", "done", "failed"};
  return kNames[static_cast<size_t>(status)];
}

std::chrono::milliseconds retry_delay(uint32_t attempt) {
  return std::chrono::milliseconds(125 << 2 * std::min(attempt, 4U));
}

Jobs::Jobs(JobOptions options, const Log& log)
    : options_(std::move(options)),
      log_(log),
      lock_(lock_jobs(options_.folder)),
      name_(name_of_folder(options_.folder)) {
  load();
}

std::filesystem::path Jobs::file(const std::string& id, std::string_view suffix) const {
  return (options_.folder / id).concat(suffix);
}

void Jobs::load() {
  std::multimap<std::filesystem::file_time_type, std::string> by_age;
  for (const std::string& name : store::list_folder(options_.folder)) {
    const std::string id = name.substr(0, name.find('.'));
    if (!bytes32_from_hex(id)) continue;
    const std::filesystem::path path = options_.folder / name;
    if (name.ends_with(store::kPartialSuffix) || !store::is_present(file(id, ".job"))) {
      store::remove_file(path);
    } else if (name == id + ".job") {
      by_age.emplace(last_write_time(path), id);
    }
  }
  for (const auto& [time, id] : by_age) {
    try {
      const Claim stored = claim(id);
      Job job = job_of(id, stored);
      if (store::is_present(file(id, ".proof"))) {
        job.status = JobStatus::kDone;
      } else if (store::is_present(file(id, ".failed"))) {
        job.status = JobStatus::kFailed;
        job.failure = text_in(file(id, ".failed"));
      } else {
        job.memory_bytes = allowance_of(stored);
      }
      queue(std::move(job));
    } catch (const Error& error) {
      log_.warn(
          fmt::format("job {} is left out until it is challenged again: {}", id, error.what()));
    }
  }
}

Claim Jobs::claim(const std::string& id) const {
  const std::string text = text_in(file(id, ".job"));
  const size_t space = std::min(text.find(' '), text.size());
  const std::optional<Security> security = parse_security(std::string_view(text).substr(0, space));
  Result<Answer> answer = answer_from_json(std::string_view(text).substr(space));
  if (security && answer.ok() && answer->attestation) {
    if (Claim stored{std::move(*answer), *security}; id_of(stored) == id) return stored;
  }
  throw Error(ErrorKind::kDamaged, store::shown(file(id, ".job")) + " is damaged");
}

// The claim goes first: without it, the next start removes the others.
void Jobs::remove_files(const std::string& id) const {
  for (const char* suffix : {".job", ".proof", ".failed"}) store::remove_file(file(id, suffix));
}

void Jobs::queue(Job job) {
  const std::lock_guard lock(mutex_);
  job.ticket = ++last_ticket_;
  job.since = JobClock::now();
  jobs_[job.id] = job;
  changed_.notify_all();
}

Job* Jobs::open_job(const std::string& id) {
  const auto found = jobs_.find(id);
  return found == jobs_.end() || found->second.has_ended() ? nullptr : &found->second;
}

std::optional<Job> Jobs::submit(const Claim& claim, const std::function<uint64_t()>& admit) {
  const std::string id = id_of(claim);
  const std::lock_guard files(files_mutex_);
  if (std::optional<Job> known = find(id)) {
    const bool has_lapsed = JobClock::now() >= known->since + options_.failure_lasts;
    if (known->status != JobStatus::kFailed || !has_lapsed) return known;
  }
  if (unfinished().size() >= options_.max_queue) return std::nullopt;
  Job job = job_of(id, claim);
  job.memory_bytes = admit();
  remove_files(id);
  write_durably(file(id, ".job"),
                as_bytes(fmt::format("{} {}\n", name_of(claim.security), to_json(claim.answer))));
  queue(job);
  return job;
}

std::optional<Job> Jobs::find(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  const auto found = jobs_.find(id);
  return found == jobs_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Proved> Jobs::proved(const std::string& id) {
  const std::lock_guard files(files_mutex_);
  const std::optional<Job> job = find(id);
  if (!job || job->status != JobStatus::kDone) return std::nullopt;
  Claim stored;
  try {
    stored = claim(id);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
    const std::lock_guard lock(mutex_);
    jobs_.erase(id);  // so that the next challenge stores it afresh
    throw;
  }
  // Handing out a proof that the disk has spoilt would make an honest operator look guilty.
  const auto proof = store::MappedFile::open(file(id, ".proof"));
  if (proof && (job->proof_checksum == store::checksum(proof->bytes()) ||
                check_proof(stored, proof->bytes()).ok())) {
    return Proved{std::move(stored.answer), {proof->bytes().begin(), proof->bytes().end()}};
  }
  log_.warn(fmt::format("the stored proof of job {} is damaged, and will be made again", id));
  store::remove_file(file(id, ".proof"));
  Job again = job_of(id, stored);
  again.memory_bytes = allowance_of(stored);
  queue(again);
  return std::nullopt;
}

std::vector<Job> Jobs::unfinished() const {
  std::vector<Job> open;
  const std::lock_guard lock(mutex_);
  for (const auto& [id, job] : jobs_) {
    if (!job.has_ended()) open.push_back(job);
  }
  std::ranges::sort(open, {}, &Job::ticket);
  return open;
}

void Jobs::wait_for_ticket(uint64_t ticket, std::chrono::milliseconds patience,
                           const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, patience, [&] {
    return std::ranges::any_of(jobs_, [&](const auto& each) {
      return each.second.ticket > ticket && !each.second.has_ended();
    });
  });
}

std::optional<Job> Jobs::take(uint64_t budget, const std::stop_token& stop) {
  Job* next = nullptr;
  // Smaller jobs do not overtake, or a large one might never run.
  const auto can_start = [&] {
    next = nullptr;
    uint64_t taken = 0;
    const auto now = JobClock::now();
    for (auto& [id, job] : jobs_) {
      if (job.status == JobStatus::kRunning) taken += job.memory_bytes;
      if (job.status != JobStatus::kQueued || job.since > now) continue;
      if (next == nullptr || job.ticket < next->ticket) next = &job;
    }
    return next != nullptr && (taken == 0 || taken + next->memory_bytes <= budget);
  };
  std::unique_lock lock(mutex_);
  // Nothing signals that a retry has come due.
  while (!stop.stop_requested() && !changed_.wait_for(lock, stop, retry_delay(1), can_start)) {
  }
  if (stop.stop_requested()) return std::nullopt;
  next->status = JobStatus::kRunning;
  next->since = JobClock::now();
  ++next->attempts;
  return *next;
}

void Jobs::mark_running(const std::string& id) {
  const std::lock_guard lock(mutex_);
  if (Job* job = open_job(id)) {
    job->status = JobStatus::kRunning;
    job->since = JobClock::now();
    ++job->attempts;
  }
}

void Jobs::finish(const std::string& id, std::span<const uint8_t> proof) {
  if (const auto job = find(id); !job || job->has_ended()) return;
  if (const Status verdict = check_proof(claim(id), proof); !verdict.ok()) {
    return retry(id, "its proof does not hold: " + verdict.message());
  }
  const std::lock_guard files(files_mutex_);
  write_durably(file(id, ".proof"), proof);
  end(id, store::checksum(proof), "");
}

void Jobs::retry(const std::string& id, std::string_view why) {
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
  changed_.notify_all();
  lock.unlock();
  log_.warn(fmt::format("job {} will be tried again: {}", id, why));
}

void Jobs::fail(const std::string& id, std::string_view why) {
  const std::lock_guard files(files_mutex_);
  if (const auto job = find(id); !job || job->has_ended()) return;
  log_.warn(fmt::format("job {} has failed: {}", id, why));
  constexpr std::string_view kReason = "the proof could not be made. The service's log says why";
  try {
    write_durably(file(id, ".failed"), as_bytes(kReason));
  } catch (const Error& error) {
    log_.warn(error.what());  // the next start then tries the job again
  }
  end(id, std::nullopt, std::string(kReason));
}

void Jobs::end(const std::string& id, std::optional<uint64_t> proof_checksum, std::string failure) {
  const JobStatus status = proof_checksum ? JobStatus::kDone : JobStatus::kFailed;
  std::unique_lock lock(mutex_);
  Job* job = open_job(id);
  if (job == nullptr) return;
  const auto now = JobClock::now();
  ++(status == JobStatus::kDone ? proofs_ : failures_);
  if (status == JobStatus::kDone && job->status == JobStatus::kRunning) {
    proof_seconds_ += std::chrono::duration<double>(now - job->since).count();
  }
  job->status = status;
  job->proof_checksum = proof_checksum;
  job->failure = std::move(failure);
  job->since = now;
  job->ticket = ++last_ticket_;
  changed_.notify_all();

  std::vector<std::pair<uint64_t, const Job*>> ended;
  for (const auto& [key, each] : jobs_) {
    if (each.has_ended()) ended.emplace_back(each.ticket, &each);
  }
  std::vector<std::string> expired(ended.size() - std::min(ended.size(), options_.keep));
  std::partial_sort(ended.begin(), ended.begin() + std::ssize(expired), ended.end());
  for (size_t i = 0; i < expired.size(); ++i) expired[i] = ended[i].second->id;
  for (const std::string& old : expired) jobs_.erase(old);
  lock.unlock();
  try {
    for (const std::string& old : expired) remove_files(old);
  } catch (const Error& error) {
    log_.warn(error.what());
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
  out.family("v3db_proof_seconds", "summary", "From the start of an attempt to its stored proof");
  out.sample(proof_seconds_, "_sum").sample(proofs_, "_count");
  out.family("v3db_job_retries_total", "counter", "Attempts that failed and were not the last");
  out.sample(retries_);
  out.family("v3db_job_failures_total", "counter", "Jobs that ended as failed").sample(failures_);
}

}  // namespace v3db::service
