// The service's side of the queue. NATS is only a carrier: whatever it loses is offered again from
// the job folder, and whatever it brings is verified. Attempts are counted here, as workers report
// them, and one that failed is followed by a new task.
#include <algorithm>
#include <atomic>
#include <thread>

#include "service/envelope.h"
#include "service/provers.h"
#include "service/stepping.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr size_t kMostReasonCharacters = 500;
constexpr size_t kMostRunsOfOneJob = 8;

// A worker finds the hits by searching again, which an erasure makes impossible. The job's own
// answer still has them.
bool has_erased_hit(const Collection& collection, const Answer& answer, uint64_t version) {
  std::vector<std::string> ids;
  ids.reserve(answer.hits.size());
  for (const Hit& hit : answer.hits) ids.push_back(hit.id);
  return !std::ranges::all_of(collection.fetch(ids, version),
                              [](const std::optional<Item>& item) { return item.has_value(); });
}

class Dispatcher final : public Provers {
 public:
  Dispatcher(Jobs& jobs, Collection collection, QueueOptions options, const ProverOptions& own,
             const Logger& log)
      : jobs_(jobs),
        collection_(std::move(collection)),
        names_(collection_.public_key()),
        options_(std::move(options)),
        log_(log),
        own_(local_provers(jobs, collection_, own, 1, Share::kWithheld, log)) {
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
  void wind_down(std::chrono::steady_clock::time_point deadline) override {
    own_->wind_down(deadline);
    offering_.request_stop();
    collecting_.request_stop();
  }

  void write_metrics(Exposition& out) const override {
    const std::shared_ptr<Broker> broker = current();
    out.family("v3db_queue_connected", "gauge", "1 while NATS takes tasks and gives reports");
    out.sample(broker && broker->is_connected() && can_offer_ && can_collect_ ? 1 : 0);
    const auto is_unsent = [&](const Job& job) { return job.ticket > offered_; };
    // In this order, since a job is counted as missing before `offered_` passes it.
    const size_t unsent = std::ranges::count_if(jobs_.unfinished(), is_unsent);
    out.family("v3db_queue_unsent", "gauge", "Jobs that NATS is not known to have");
    out.sample(unsent + missing_count_);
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
      find_missing(*broker);
      reconcile_at_ = now + options_.reconcile_every;
    }
    const std::lock_guard lock(mutex_);
    return broker_ = broker;
  }

  QueueFormat format_for(const Job& job) const {
    return options_.allows_plain && !job.can_share ? QueueFormat::kPlain : QueueFormat::kSealed;
  }

  std::string subject_for(const Job& job) const {
    return names_.subject_of({.service = jobs_.name(), .job = job.id}, format_for(job));
  }

  bool awaits_retry(const Job& job) const {
    return job.status == JobStatus::kQueued && job.attempts > 0 && job.since > retried_until_;
  }

  // A task leaves NATS when it is lost, but also once its outcome is among the reports. So a job
  // without a task is offered again only if it is still open after the reports that are there now.
  void find_missing(Broker& link) {
    if (!missing_.empty()) return;
    std::vector<std::string> missing;
    uint64_t last_ticket = offered_;
    for (const Job& job : jobs_.unfinished()) {
      if (!job.is_withheld && !awaits_retry(job) &&
          !link.last_on(names_.tasks(), subject_for(job))) {
        missing.push_back(job.id);
      }
      last_ticket = job.ticket;
    }
    const Channel reports = names_.reports(jobs_.name());
    last_report_ = missing.empty() ? std::nullopt : link.last_on(reports, reports.filter);
    missing_ = std::move(missing);
    missing_count_ = missing_.size();
    offered_ = std::max(offered_.load(), last_ticket);
  }

  void offer_missing(Broker& link) {
    if (missing_.empty()) return;
    if (last_report_ && link.holds(names_.reports(jobs_.name()), *last_report_)) return;
    for (const std::string& id : missing_) {
      const std::optional<Job> job = jobs_.find(id);
      if (job && !job->has_ended() && !awaits_retry(*job)) publish_task(link, *job);
    }
    missing_.clear();
    missing_count_ = 0;
  }

  void offer_retries(Broker& link) {
    const auto now = std::chrono::steady_clock::now();
    for (const Job& job : jobs_.unfinished()) {
      if (!awaits_retry(job) || job.since > now) continue;
      publish_task(link, job);
      missing_count_ -= std::erase(missing_, job.id);
    }
    retried_until_ = now;
  }

  void offer(const std::stop_token& stop) {
    // A failure may mean that NATS has lost the streams.
    try {
      const std::shared_ptr<Broker> link = broker();
      offer_missing(*link);
      offer_retries(*link);
      for (const Job& job : jobs_.unfinished()) {
        if (job.ticket <= offered_ || stop.stop_requested()) continue;
        publish_task(*link, job);
        offered_ = job.ticket;
      }
    } catch (const Error&) {
      reconcile_at_ = {};
      missing_.clear();
      can_offer_ = false;
      throw;
    }
    can_offer_ = true;
    jobs_.wait_for_ticket(offered_, kFetchPatience, stop);
  }

  void publish_task(Broker& link, const Job& job) {
    if (job.is_withheld) return;
    std::optional<Challenge> challenge = jobs_.challenge(job.id);
    if (!challenge) return;
    const uint32_t most = jobs_.options().max_attempts;
    Answer& answer = challenge->answer;
    const Task task{.service = jobs_.name(),
                    .job = job.id,
                    .max_attempts = most - std::min(job.attempts, most - 1),
                    .security = job.security,
                    .commitment = answer.commitment,
                    .k = answer.k,
                    .n_probe = answer.n_probe,
                    .query = std::move(answer.query),
                    .takes_company = job.takes_company(),
                    .rerank = answer.rerank,
                    .max_probe = answer.widening ? answer.widening->max_probe : 0,
                    .salt = answer.salt,
                    .filter = std::move(answer.filter)};
    Envelope envelope{QueueFormat::kPlain};
    try {
      if (has_erased_hit(collection_, answer, job.version)) return jobs_.withhold(job.id);
      if (format_for(job) == QueueFormat::kSealed) {
        envelope = envelope_for(collection_, task.commitment);
      }
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kSystem) throw;
      return jobs_.fail(job.id, error.message());
    }
    const auto bytes = wrap(envelope, Direction::kToWorker, encode(task, envelope.format));
    if (bytes.size() > link.most_message_bytes()) {
      return jobs_.fail(job.id, "its query and filter are longer than the max_payload of NATS");
    }
    link.publish_if_absent(subject_for(job), bytes);
  }

  void collect(const std::stop_token& stop) {
    const std::shared_ptr<Broker> link = current();
    if (!link || !link->is_connected()) return pause_for(kFetchPatience / 5, stop);
    std::vector<std::shared_ptr<Delivery>> deliveries;
    try {
      deliveries = link->fetch(names_.reports(jobs_.name()), 1, kFetchPatience);
    } catch (const Error&) {
      can_collect_ = false;
      throw;
    }
    can_collect_ = true;
    for (const auto& delivery : deliveries) {
      // If this fails the jobs stay unfinished, and so are offered again.
      if (const std::optional<Report> report = read_report(delivery->bytes())) take_in(*report);
      delivery->done();
    }
    std::erase_if(parts_, [&](const auto& each) { return !is_open(each.first); });
  }

  // Without the jobs that it has no say in.
  std::optional<Report> read_report(ByteSpan bytes) const {
    try {
      const Unwrapped read =
          unwrap(collection_, Direction::kToService, bytes, options_.allows_plain);
      std::optional<Report> report = decode_report(read.message);
      if (!report) throw Error(ErrorKind::kRejected, "it is damaged");
      std::erase_if(report->jobs, [&](const std::string& id) {
        const std::optional<Job> job = jobs_.find(id);
        return !job || job->has_ended() ||
               (job->can_share && read.envelope.format == QueueFormat::kPlain);
      });
      return report->jobs.empty() ? std::nullopt : report;
    } catch (const Error& error) {
      log_.warn("a worker's report is dropped: " + error.message());
      return std::nullopt;
    }
  }

  bool is_open(const std::string& id) const {
    const std::optional<Job> job = jobs_.find(id);
    return job && !job->has_ended();
  }

  void take_in(const Report& report) {
    if (report.kind == Report::Kind::kStarted) return jobs_.mark_running(report.jobs);
    if (report.kind == Report::Kind::kProofPart) return add_part(report);
    const std::string reason = "a worker says: " + printable(report.bytes, kMostReasonCharacters);
    for (const std::string& id : report.jobs) {
      report.kind == Report::Kind::kFailed ? jobs_.fail(id, reason) : jobs_.retry(id, reason);
    }
  }

  void add_part(const Report& report) {
    auto& runs = parts_[report.jobs.front()];
    if (runs.size() >= kMostRunsOfOneJob && !runs.contains(report.run)) runs.clear();
    std::string& proof = runs[report.run];
    // A repeat, or the rest of a proof whose start an earlier run of the service took.
    if (report.offset != proof.size()) return;
    proof += report.bytes;
    if (proof.size() < report.total) return;
    const std::string whole = std::move(runs.extract(report.run).mapped());
    try {
      jobs_.finish(report.jobs, as_bytes(whole));
    } catch (const Error& error) {
      for (const std::string& id : report.jobs) jobs_.retry(id, error.message());
    }
  }

  Jobs& jobs_;
  Collection collection_;
  QueueNames names_;
  QueueOptions options_;
  const Logger& log_;
  std::unique_ptr<Provers> own_;
  mutable std::mutex mutex_;  // for `broker_`
  std::shared_ptr<Broker> broker_;
  std::chrono::steady_clock::time_point reconcile_at_;
  std::chrono::steady_clock::time_point retried_until_;  // each retry due by then has been offered
  std::atomic<uint64_t> offered_{0};  // the ticket up to which NATS has every job but `missing_`
  std::vector<std::string> missing_;
  std::atomic<size_t> missing_count_{0};
  std::optional<uint64_t> last_report_;  // that NATS had once those were found
  std::map<std::string, std::map<uint64_t, std::string>> parts_;  // by first open job, and run
  std::atomic<bool> can_offer_{true};
  std::atomic<bool> can_collect_{true};
  std::jthread offering_;
  std::jthread collecting_;
};

}  // namespace

std::unique_ptr<Provers> queue_dispatcher(Jobs& jobs, const Collection& collection,
                                          const QueueOptions& options, const ProverOptions& own,
                                          const Logger& log) {
  return std::make_unique<Dispatcher>(jobs, collection, options, own, log);
}

}  // namespace v3db::service
