// The service's side of the queue. NATS is only a carrier: whatever it loses is offered again from
// the job folder, and whatever it brings is verified.
#include <atomic>
#include <thread>

#include "service/link.h"
#include "service/messages.h"
#include "service/provers.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr size_t kMostReasonCharacters = 500;
constexpr size_t kMostRunsOfOneJob = 8;

class Dispatcher final : public Provers {
 public:
  Dispatcher(Jobs& jobs, const VerifierKey& key, QueueOptions options, const Log& log)
      : jobs_(jobs), names_(key), options_(std::move(options)), log_(log) {
    try {
      broker();
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kSystem) throw;
    }
    offering_ = std::jthread(
        [this](const std::stop_token& stop) { keep_stepping(stop, log_, [&] { offer(stop); }); });
    collecting_ = std::jthread(
        [this](const std::stop_token& stop) { keep_stepping(stop, log_, [&] { collect(stop); }); });
  }

  // Workers carry on, and their reports wait in NATS for the next start.
  void wind_down(std::chrono::steady_clock::time_point) override {
    offering_.request_stop();
    collecting_.request_stop();
  }

  void write_metrics(Exposition& out) const override {
    const std::shared_ptr<Broker> broker = current();
    out.family("v3db_queue_connected", "gauge", "1 while NATS can be reached");
    out.sample(broker && broker->is_connected() ? 1 : 0);
  }

 private:
  std::shared_ptr<Broker> current() const {
    const std::lock_guard lock(mutex_);
    return broker_;
  }

  // Only the offering thread connects and declares.
  std::shared_ptr<Broker> broker() {
    std::shared_ptr<Broker> broker = current();
    if (!broker || broker->is_closed()) broker = std::make_shared<Broker>(options_, log_);
    const auto now = std::chrono::steady_clock::now();
    if (now >= reconcile_at_ || !broker->is_connected()) {
      reconcile_at_ = {};
      broker->declare(names_.reports(jobs_.name()), options_.ack_wait);
      broker->declare(names_.tasks(), options_.ack_wait);
      offered_ = 0;
      reconcile_at_ = now + options_.reconcile_every;
    }
    const std::lock_guard lock(mutex_);
    return broker_ = broker;
  }

  void offer(const std::stop_token& stop) {
    // A failure may mean that NATS has lost the streams.
    try {
      const std::shared_ptr<Broker> link = broker();
      for (const Job& job : jobs_.unfinished()) {
        if (job.ticket <= offered_ || stop.stop_requested()) continue;
        if (const std::optional<Task> task = task_of(job.id)) {
          link->publish_if_absent(names_.subject_of(*task), encode(*task));
        }
        offered_ = job.ticket;
      }
    } catch (const Error&) {
      reconcile_at_ = {};
      throw;
    }
    jobs_.wait_for_ticket(offered_, kFetchPatience, stop);
  }

  std::optional<Task> task_of(const std::string& id) {
    try {
      Claim claim = jobs_.claim(id);
      Answer& answer = claim.answer;
      return Task{jobs_.name(),
                  id,
                  jobs_.options().max_attempts,
                  claim.security,
                  answer.commitment,
                  answer.k,
                  answer.n_probe,
                  std::move(answer.query)};
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kDamaged) throw;
      jobs_.fail(id, error.what());
      return std::nullopt;
    }
  }

  void collect(const std::stop_token& stop) {
    const std::shared_ptr<Broker> link = current();
    if (!link || !link->is_connected()) return pause_for(kFetchPatience / 5, stop);
    const auto delivery = link->fetch(names_.reports(jobs_.name()), kFetchPatience);
    if (!delivery) return;
    if (const std::optional<Report> report = decode_report(delivery->bytes())) {
      // If this fails the job stays unfinished, and so is offered again.
      try {
        take_in(*report);
      } catch (const Error& error) {
        jobs_.retry(report->job, error.what());
      }
    } else {
      log_.warn("a worker's report is damaged, or comes from a newer version of v3db");
    }
    delivery->done();
    std::erase_if(parts_, [&](const auto& each) { return !is_open(each.first); });
  }

  bool is_open(const std::string& id) const {
    const std::optional<Job> job = jobs_.find(id);
    return job && !job->has_ended();
  }

  void take_in(const Report& report) {
    const auto reason = [&] {
      return "a worker says: " + printable(report.bytes, kMostReasonCharacters);
    };
    switch (report.kind) {
      case Report::Kind::kStarted:
        return jobs_.mark_running(report.job);
      case Report::Kind::kProofPart:
        return add_part(report);
      case Report::Kind::kWillRetry:
        return jobs_.retry(report.job, reason());
      case Report::Kind::kFailed:
        return jobs_.fail(report.job, reason());
    }
  }

  void add_part(const Report& report) {
    auto& runs = parts_[report.job];
    if (runs.size() >= kMostRunsOfOneJob && !runs.contains(report.run)) runs.clear();
    std::string& proof = runs[report.run];
    // A repeat, or the rest of a proof whose start an earlier run of the service took.
    if (report.offset != proof.size()) return;
    proof += report.bytes;
    if (proof.size() < report.total) return;
    const std::string whole = std::move(runs.extract(report.run).mapped());
    jobs_.finish(report.job, as_bytes(whole));
  }

  Jobs& jobs_;
  QueueNames names_;
  QueueOptions options_;
  const Log& log_;
  mutable std::mutex mutex_;  // for `broker_`
  std::shared_ptr<Broker> broker_;
  std::chrono::steady_clock::time_point reconcile_at_;
  uint64_t offered_ = 0;  // the ticket up to which NATS has every unfinished job
  std::map<std::string, std::map<uint64_t, std::string>> parts_;  // by job and run
  std::jthread offering_;
  std::jthread collecting_;
};

}  // namespace

std::unique_ptr<Provers> queue_dispatcher(Jobs& jobs, const VerifierKey& key,
                                          const QueueOptions& options, const Log& log) {
  return std::make_unique<Dispatcher>(jobs, key, options, log);
}

}  // namespace v3db::service
