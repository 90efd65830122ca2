#include "service/worker.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/random.h"
#include "service/jobs.h"
#include "service/stepping.h"

namespace v3db::service {
namespace {

constexpr size_t kMostReasonBytes = 4096;
constexpr size_t kLargestPart = size_t{512} << 10;
// Of a task that no worker could open. If its job is real, the service offers it again.
constexpr uint64_t kMostUnopenedDeliveries = 8;

uint64_t random_run() {
  std::array<uint8_t, 8> bytes{};
  secure_random(bytes);
  return load_be64(bytes.data());
}

// Tells NATS that the deliveries are still in hand. Reading a cold shared folder can take as long
// as a proof, so this has a thread of its own. It gives back those that are unsettled when it ends.
class Heartbeat {
 public:
  explicit Heartbeat(std::chrono::milliseconds ack_wait)
      : thread_([this, ack_wait](const std::stop_token& stop) {
          const auto pulse = std::max(ack_wait / 5, std::chrono::milliseconds(10));
          for (pause_for(pulse, stop); !stop.stop_requested(); pause_for(pulse, stop)) {
            const std::lock_guard lock(mutex_);
            for (const auto& delivery : deliveries_) delivery->still_working();
          }
        }) {}

  ~Heartbeat() {
    const std::lock_guard lock(mutex_);
    for (const auto& delivery : deliveries_) delivery->give_back({});
  }

  void add(std::span<const std::shared_ptr<Delivery>> more) {
    const std::lock_guard lock(mutex_);
    deliveries_.insert(deliveries_.end(), more.begin(), more.end());
  }

 private:
  std::mutex mutex_;
  std::vector<std::shared_ptr<Delivery>> deliveries_;
  std::jthread thread_;
};

}  // namespace

// A task, and those that were waiting behind it. Each is acknowledged only once NATS has stored its
// outcome, so a worker that dies at any point leaves it to another.
class Worker::Run {
 public:
  Run(Worker& worker, std::stop_token stop)
      : worker_(worker),
        log_(worker.options_.log),
        stop_(std::move(stop)),
        heartbeat_(worker.broker_->ack_wait_of(worker.names_.tasks())) {}

  void carry_out(std::span<const std::shared_ptr<Delivery>> first) {
    take(first);
    if (!held_.empty() && takes_company(held_.front()) && worker_.appetite_ > 1) {
      take(worker_.broker_->fetch(worker_.names_.tasks(), worker_.appetite_ - 1, {}));
    }
    for (bool is_first = true; !held_.empty() && (is_first || !stop_.stop_requested());) {
      const size_t proved = prove_next();
      if (!std::exchange(is_first, false)) continue;
      worker_.appetite_ =
          held_.empty() ? std::min(2 * worker_.appetite_, worker_.options_.prover.batch) : proved;
    }
  }

 private:
  struct Held {
    std::shared_ptr<Delivery> delivery;
    Envelope envelope;
    Task task;
    Answer answer;
  };

  bool keep_going() const {
    return !stop_.stop_requested() || std::chrono::steady_clock::now() < worker_.deadline_.load();
  }

  // On its last attempt a task stands alone, in case it was another that killed its workers.
  static bool takes_company(const Held& held) {
    return held.task.takes_company && held.delivery->count() < std::max(held.task.max_attempts, 2U);
  }

  void take(std::span<const std::shared_ptr<Delivery>> deliveries) {
    heartbeat_.add(deliveries);
    for (const auto& delivery : deliveries) {
      std::optional<Held> held = open(delivery);
      if (!held) continue;
      try {
        // Not every delivery was a run, so it is for the service to say whether the job goes on.
        if (delivery->count() > held->task.max_attempts) {
          throw Error(ErrorKind::kSystem, "no worker lived to finish it");
        }
        held->answer = search_again(*held);
        held_.push_back(std::move(*held));
      } catch (const Error& error) {
        report_failure(*held, error);
      }
    }
  }

  std::optional<Held> open(const std::shared_ptr<Delivery>& delivery) const {
    try {
      const Unwrapped read = unwrap(worker_.collection_, Direction::kToWorker, delivery->bytes(),
                                    worker_.options_.queue.allows_plain);
      std::optional<Task> task = decode_task(read.message);
      if (!task) throw Error(ErrorKind::kRejected, "it is damaged");
      return Held{delivery, read.envelope, std::move(*task)};
    } catch (const Error& error) {
      // The folder may yet catch up, or another worker may do better.
      const bool may_pass =
          error.kind() != ErrorKind::kRejected && delivery->count() < kMostUnopenedDeliveries;
      log_.warn(
          Message::of("a task {}: {}", may_pass ? "goes back" : "is dropped", error.message()));
      may_pass ? delivery->give_back(retry_delay(delivery->count())) : delivery->done();
      return std::nullopt;
    }
  }

  Answer search_again(const Held& held) const {
    const Collection& collection = worker_.collection_;
    const Task& task = held.task;
    const std::optional<VersionSummary> version = collection.find_version(task.commitment);
    if (!version) {
      throw Error(ErrorKind::kNotFound, "the worker's copy of the database lacks the version");
    }
    SearchOptions options{
        .k = task.k, .n_probe = task.n_probe, .version = version->version, .sign = false};
    if (collection.info(version->version).manifest.format == kManifestFormat) {
      return collection.search(task.query, options);
    }
    if (held.envelope.format == QueueFormat::kPlain) {
      throw Error(ErrorKind::kRejected, "a task for this version must be encrypted");
    }
    options.filter = task.filter;
    options.rerank = task.rerank;
    if (task.filter) options.max_probe = task.max_probe;
    Answer answer = collection.search(task.query, options);
    answer.salt = task.salt;
    return answer;
  }

  // Settles the first task and those that share its proof, and returns their number.
  size_t prove_next() {
    const Held& first = held_.front();
    const auto may_join = [&](const Held& other) {
      return takes_company(first) && takes_company(other) &&
             other.task.service == first.task.service && other.task.security == first.task.security;
    };
    std::vector<Answer> answers = {first.answer};
    for (auto each = held_.begin() + 1; each != held_.end(); ++each) {
      if (!may_join(*each)) continue;
      answers.push_back(each->answer);
      std::rotate(held_.begin() + std::ssize(answers) - 1, each, each + 1);
    }

    Batch batch{.places = {0}};
    try {
      batch = worker_.batcher_.choose(worker_.collection_, answers, first.task.security);
    } catch (const Error& error) {
      report_failure(first, error);
    }
    if (!batch.answers.empty()) prove(batch);
    for (size_t i = batch.places.size(); i-- > 0;) {
      held_.erase(held_.begin() + static_cast<ptrdiff_t>(batch.places[i]));
    }
    return batch.places.size();
  }

  void prove(const Batch& batch) {
    const Held& first = held_.front();
    send(first, {.kind = Report::Kind::kStarted, .jobs = jobs_at(batch.places)});
    log_.note(name_for(batch.places) + ": started");
    const auto proved = [&](std::span<const size_t> places, std::span<const uint8_t> proof) {
      send_proof(places, proof);
    };
    worker_.batcher_.prove(
        worker_.prover_, batch,
        {[this] { return keep_going(); }, proved,
         [this](size_t place, const Error& error) { report_failure(held_[place], error); }});
  }

  std::vector<std::string> jobs_at(std::span<const size_t> places) const {
    std::vector<std::string> jobs;
    for (const size_t place : places) jobs.push_back(held_[place].task.job);
    return jobs;
  }

  std::string name_for(std::span<const size_t> places) const {
    const std::string first = "job " + held_[places.front()].task.job;
    return places.size() == 1 ? first : fmt::format("{} and {} more", first, places.size() - 1);
  }

  // The folder may yet catch up, and another worker may have more memory. So the service sends a
  // new task, if the job has an attempt left.
  void report_failure(const Held& held, const Error& error) {
    const bool is_last = error.kind() == ErrorKind::kRejected;
    log_.warn(Message::of("job {}: {}", held.task.job, error.message()));
    send(held, {.kind = is_last ? Report::Kind::kFailed : Report::Kind::kWillRetry,
                .jobs = {held.task.job},
                .bytes = std::string(error.what()).substr(0, kMostReasonBytes)});
    held.delivery->done();
  }

  void send_proof(std::span<const size_t> places, std::span<const uint8_t> proof) {
    Report part{.kind = Report::Kind::kProofPart,
                .jobs = jobs_at(places),
                .run = random_run(),
                .total = proof.size()};
    const size_t overhead = encode(part, QueueFormat::kSealed).size() + kEnvelopeBytes;
    const size_t step = std::min(kLargestPart, worker_.broker_->most_message_bytes() - overhead);
    for (; part.offset == 0 || part.offset < proof.size(); part.offset += step) {
      const ByteSpan bytes = proof.subspan(part.offset, std::min(step, proof.size() - part.offset));
      part.bytes.assign(bytes.begin(), bytes.end());
      send(held_[places.front()], part);
    }
    for (const size_t place : places) held_[place].delivery->done();
    log_.note(name_for(places) + ": proved");
  }

  // Outlasts a short break, so that a finished proof is not thrown away.
  void send(const Held& about, const Report& report) {
    const std::vector<uint8_t> bytes =
        wrap(about.envelope, Direction::kToService, encode(report, about.envelope.format));
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    for (;; std::this_thread::sleep_for(kFetchPatience / 5)) {
      try {
        return worker_.broker_->publish(worker_.names_.reports(about.task.service).filter, bytes);
      } catch (const Error&) {
        if (!keep_going() || std::chrono::steady_clock::now() > deadline) throw;
      }
    }
  }

  Worker& worker_;
  const Logger& log_;
  std::stop_token stop_;
  Heartbeat heartbeat_;
  std::vector<Held> held_;  // not yet settled, oldest first
};

Worker::Worker(WorkerOptions options)
    : options_(std::move(options)),
      collection_(Collection::open(options_.db)),
      names_(collection_.public_key()),
      broker_(std::make_unique<Broker>(options_.queue, options_.log)),
      prover_(options_.prover),
      batcher_(options_.prover),
      appetite_(options_.prover.batch) {
  if (options_.prover.max_memory == 0) options_.prover.max_memory = available_memory();
  thread_ = std::jthread([this](const std::stop_token& stop) {
    keep_stepping(stop, options_.log, [&] { step(stop); });
  });
}

void Worker::stop(std::chrono::milliseconds grace) {
  deadline_ = std::chrono::steady_clock::now() + grace;
  thread_ = {};
}

void Worker::step(const std::stop_token& stop) {
  prover_.end_if_idle();
  if (broker_->is_closed()) broker_ = std::make_unique<Broker>(options_.queue, options_.log);
  const auto first = broker_->fetch(names_.tasks(), 1, kFetchPatience);
  if (first.empty()) return;
  try {
    Run(*this, stop).carry_out(first);
  } catch (const Error& error) {
    options_.log.warn("the jobs in hand go back: " + error.message());
  }
}

}  // namespace v3db::service
