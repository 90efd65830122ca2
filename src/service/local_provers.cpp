#include <atomic>
#include <thread>

#include "service/provers.h"

namespace v3db::service {
namespace {

class LocalProvers final : public Provers {
 public:
  LocalProvers(Jobs& jobs, std::filesystem::path db, ProverOptions options, size_t count)
      : jobs_(jobs), db_(std::move(db)), options_(std::move(options)) {
    for (size_t i = 0; i < count; ++i) {
      threads_.emplace_back([this](const std::stop_token& stop) {
        // Verifying a proof takes as long as dozens of searches.
        if (options_.yields) yield_to_others();
        while (const std::optional<Job> job = jobs_.take(options_.max_memory, stop)) {
          attempt(job->id, stop);
        }
      });
    }
  }

  void wind_down(std::chrono::steady_clock::time_point deadline) override {
    deadline_ = deadline;
    for (std::jthread& thread : threads_) thread.request_stop();
  }

  void write_metrics(Exposition& out) const override {
    uint64_t taken = 0;
    for (const Job& job : jobs_.unfinished()) {
      if (job.status == JobStatus::kRunning) taken += job.memory_bytes;
    }
    out.family("v3db_proof_memory_bytes", "gauge", "The limits of the running proofs, added up");
    out.sample(taken);
    out.family("v3db_proof_memory_budget_bytes", "gauge", "What --max-memory allows them");
    out.sample(options_.max_memory);
  }

 private:
  void attempt(const std::string& id, const std::stop_token& stop) {
    const auto keep_going = [&] {
      return !stop.stop_requested() || std::chrono::steady_clock::now() < deadline_.load();
    };
    try {
      const Claim claim = jobs_.claim(id);
      jobs_.finish(id, prove_in_child(options_, db_, claim.answer, claim.security, keep_going));
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kCancelled) return;
      if (error.kind() == ErrorKind::kSystem) return jobs_.retry(id, error.what());
      jobs_.fail(id, error.what());
    } catch (const std::exception& error) {
      jobs_.retry(id, error.what());
    }
  }

  Jobs& jobs_;
  std::filesystem::path db_;
  ProverOptions options_;
  std::atomic<std::chrono::steady_clock::time_point> deadline_{};
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Provers> local_provers(Jobs& jobs, const std::filesystem::path& db,
                                       const ProverOptions& options, size_t count) {
  return std::make_unique<LocalProvers>(jobs, db, options, count);
}

}  // namespace v3db::service
