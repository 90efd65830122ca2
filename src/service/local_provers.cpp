#include <atomic>
#include <latch>
#include <thread>

#include "service/batching.h"
#include "service/provers.h"
#include "service/stepping.h"

namespace v3db::service {
namespace {

// Of the answers that are read to choose one batch from.
constexpr size_t kMostGatheredBytes = size_t{32} << 20;

// Lends out provers, whose limits add up to at most the budget whether they work or wait.
class ProverPool {
 public:
  explicit ProverPool(const ProverOptions& options) : options_(options) {}

  // Calls `work`, which must not throw, once there is room. Does nothing if it is stopped first.
  void lend(uint64_t allowance, const std::stop_token& stop,
            const std::function<void(Prover&)>& work) {
    std::unique_lock lock(mutex_);
    returned_.wait(lock, stop, [&] { return lent_ + allowance <= options_.max_memory; });
    if (stop.stop_requested()) return;
    auto prover = std::make_unique<Prover>(options_);
    if (!idle_.empty() && lent_ + idle_.back()->limit() <= options_.max_memory) {
      prover = std::move(idle_.back());
      idle_.pop_back();
    }
    const uint64_t limit = std::max(allowance, prover->limit());
    lent_ += limit;
    while (held() > options_.max_memory) idle_.erase(idle_.begin());
    lock.unlock();
    work(*prover);
    lock.lock();
    lent_ -= limit;
    if (prover->limit() != 0) idle_.push_back(std::move(prover));
    returned_.notify_all();
  }

  void end_idle_provers() {
    const std::lock_guard lock(mutex_);
    for (const auto& prover : idle_) prover->end_if_idle();
    std::erase_if(idle_, [](const auto& prover) { return prover->limit() == 0; });
  }

  uint64_t held_bytes() const {
    const std::lock_guard lock(mutex_);
    return held();
  }

 private:
  uint64_t held() const {
    uint64_t bytes = lent_;
    for (const auto& prover : idle_) bytes += prover->limit();
    return bytes;
  }

  const ProverOptions& options_;
  mutable std::mutex mutex_;
  std::condition_variable_any returned_;
  std::vector<std::unique_ptr<Prover>> idle_;  // the warmest last
  uint64_t lent_ = 0;
};

class LocalProvers final : public Provers {
 public:
  LocalProvers(Jobs& jobs, Collection collection, ProverOptions options, size_t count, Share share,
               const Logger& log)
      : jobs_(jobs),
        share_(share),
        collection_(std::move(collection)),
        options_(std::move(options)),
        pool_(options_),
        batcher_(options_),
        all_stopped_(static_cast<ptrdiff_t>(count)) {
    for (size_t i = 0; i < count; ++i) {
      threads_.emplace_back([this, &log](const std::stop_token& stop) {
        // Verifying a proof takes as long as dozens of searches.
        if (options_.yields) yield_to_others();
        keep_stepping(stop, log, [&] { step(stop); });
        // A child that this thread started would die with it, and may be at work for another.
        all_stopped_.arrive_and_wait();
      });
    }
  }
  ~LocalProvers() override { wind_down(deadline_); }

  void wind_down(std::chrono::steady_clock::time_point deadline) final {
    deadline_ = deadline;
    for (std::jthread& thread : threads_) thread.request_stop();
  }

  void write_metrics(Exposition& out) const override {
    out.family("v3db_proof_memory_bytes", "gauge", "The limits of the provers, added up");
    out.sample(pool_.held_bytes());
    out.family("v3db_proof_memory_budget_bytes", "gauge", "The most that they may add up to");
    out.sample(options_.max_memory);
  }

 private:
  // Takes whatever is due now, so no job waits for company. One thread chooses at a time, and keeps
  // its turn until its batch fits: were smaller ones to overtake, a large one might never run.
  void step(const std::stop_token& stop) {
    std::unique_lock turn(turn_);
    const std::vector<Job> due = jobs_.await_due(share_, kFetchPatience, stop);
    pool_.end_idle_provers();
    std::vector<std::string> ids;
    const std::vector<Answer> answers = gather(due, ids);
    if (answers.empty()) return;
    Batch batch;
    try {
      batch = batcher_.choose(collection_, answers, due.front().security);
    } catch (const Error& error) {
      return settle(ids.front(), error);
    }
    pool_.lend(batch.allowance, stop, [&](Prover& prover) {
      jobs_.mark_running(pick(ids, batch.places));
      turn.unlock();
      attempt(prover, batch, ids, stop);
    });
  }

  // The first job's answer, and those that might share its proof.
  std::vector<Answer> gather(std::span<const Job> due, std::vector<std::string>& ids) {
    std::vector<Answer> answers;
    size_t bytes = 0;
    for (const Job& job : due) {
      if (!answers.empty() && !(job.takes_company() && job.security == due.front().security))
        continue;
      std::optional<Challenge> challenge = jobs_.challenge(job.id);
      if (!challenge) break;
      ids.push_back(job.id);
      answers.push_back(std::move(challenge->answer));
      bytes += job.bytes;
      if (!job.takes_company() || ids.size() == options_.batch || bytes > kMostGatheredBytes) break;
    }
    return answers;
  }

  static std::vector<std::string> pick(std::span<const std::string> ids,
                                       std::span<const size_t> places) {
    std::vector<std::string> picked;
    for (const size_t place : places) picked.push_back(ids[place]);
    return picked;
  }

  void attempt(Prover& prover, const Batch& batch, std::span<const std::string> ids,
               const std::stop_token& stop) {
    const auto keep_going = [&] {
      return !stop.stop_requested() || std::chrono::steady_clock::now() < deadline_.load();
    };
    const auto proved = [&](std::span<const size_t> places, std::span<const uint8_t> proof) {
      jobs_.finish(pick(ids, places), proof);
    };
    const auto failed = [&](size_t place, const Error& error) { settle(ids[place], error); };
    try {
      batcher_.prove(prover, batch, {keep_going, proved, failed});
    } catch (const std::exception& error) {
      if (!keep_going()) return;
      for (const Job& job : jobs_.unfinished()) {
        const auto is_it = [&](size_t place) { return ids[place] == job.id; };
        if (job.status == JobStatus::kRunning && std::ranges::any_of(batch.places, is_it)) {
          jobs_.retry(job.id, message_of(error));
        }
      }
    }
  }

  void settle(const std::string& id, const Error& error) {
    if (error.kind() == ErrorKind::kSystem) return jobs_.retry(id, error.message());
    jobs_.fail(id, error.message());
  }

  Jobs& jobs_;
  Share share_;
  Collection collection_;
  ProverOptions options_;
  ProverPool pool_;
  Batcher batcher_;
  std::mutex turn_;
  std::atomic<std::chrono::steady_clock::time_point> deadline_{};
  std::latch all_stopped_;
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Provers> local_provers(Jobs& jobs, const Collection& collection,
                                       const ProverOptions& options, size_t count, Share share,
                                       const Logger& log) {
  return std::make_unique<LocalProvers>(jobs, collection, options, count, share, log);
}

}  // namespace v3db::service
