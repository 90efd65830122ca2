#include "service/worker.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/random.h"
#include "service/jobs.h"
#include "service/link.h"

namespace v3db::service {
namespace {

constexpr size_t kRoomForHeaders = 1024;
constexpr size_t kMostReasonBytes = 4096;
constexpr size_t kLargestPart = size_t{512} << 10;

uint64_t random_run() {
  std::array<uint8_t, 8> bytes{};
  secure_random(bytes);
  return load_be64(bytes.data());
}

}  // namespace

// One delivery of one task. It is acknowledged only once NATS has stored the outcome, so a worker
// that dies at any point leaves the task to another.
class Worker::Run {
 public:
  Run(Worker& worker, Delivery& delivery, Task task, std::stop_token stop)
      : worker_(worker), delivery_(delivery), task_(std::move(task)), stop_(std::move(stop)) {}

  void carry_out() {
    // Reading a cold shared folder can take as long as a proof, so this has a thread of its own.
    const auto pulse = std::max(worker_.broker_->ack_wait_of(worker_.names_.tasks()) / 5,
                                std::chrono::milliseconds(10));
    std::jthread heartbeat([&](const std::stop_token& ended) {
      for (; !ended.stop_requested(); pause_for(pulse, ended)) delivery_.still_working();
    });
    std::optional<std::chrono::milliseconds> again = std::chrono::milliseconds(0);
    try {
      again = attempt();
    } catch (const Error& error) {
      worker_.options_.log.warn(fmt::format("job {} goes back: {}", task_.job, error.what()));
    }
    heartbeat = {};
    again ? delivery_.give_back(*again) : delivery_.done();
  }

 private:
  bool keep_going() const {
    return !stop_.stop_requested() || std::chrono::steady_clock::now() < worker_.deadline_.load();
  }

  // Returns the delay before another attempt, if there is to be one.
  std::optional<std::chrono::milliseconds> attempt() {
    const Log& log = worker_.options_.log;
    const uint64_t number = delivery_.count();
    if (number > task_.max_attempts) {
      send({.kind = Report::Kind::kFailed, .bytes = "no worker lived to finish it"});
      return std::nullopt;
    }
    send({.kind = Report::Kind::kStarted});
    log.note(fmt::format("job {}: attempt {}", task_.job, number));
    std::vector<uint8_t> proof;
    try {
      proof = prove();
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kCancelled) throw;
      // The folder may yet catch up, and another worker may have more memory.
      const bool is_last = number == task_.max_attempts || error.kind() == ErrorKind::kRejected;
      log.warn(fmt::format("job {}: {}", task_.job, error.what()));
      send({.kind = is_last ? Report::Kind::kFailed : Report::Kind::kWillRetry,
            .bytes = std::string(error.what()).substr(0, kMostReasonBytes)});
      return is_last ? std::nullopt : std::optional(retry_delay(number));
    }
    send_proof(proof);
    log.note(fmt::format("job {}: proved", task_.job));
    return std::nullopt;
  }

  std::vector<uint8_t> prove() const {
    const Collection& collection = worker_.collection_;
    const std::optional<VersionSummary> version = collection.find_version(task_.commitment);
    if (!version) {
      throw Error(ErrorKind::kNotFound, "the worker's copy of the database lacks the version");
    }
    const Answer answer = collection.search(
        task_.query,
        {.k = task_.k, .n_probe = task_.n_probe, .version = version->version, .sign = false});
    return prove_in_child(worker_.options_.prover, collection.folder(), answer, task_.security,
                          [this] { return keep_going(); });
  }

  void send_proof(const std::vector<uint8_t>& proof) {
    const size_t step =
        std::min(kLargestPart, worker_.broker_->most_message_bytes() - kRoomForHeaders);
    const std::string bytes(proof.begin(), proof.end());
    for (size_t offset = 0; offset == 0 || offset < bytes.size(); offset += step) {
      send({.kind = Report::Kind::kProofPart,
            .offset = offset,
            .total = bytes.size(),
            .bytes = bytes.substr(offset, step)});
    }
  }

  // Outlasts a short break, so that a finished proof is not thrown away.
  void send(Report report) {
    report.job = task_.job;
    report.run = run_;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    for (;; std::this_thread::sleep_for(kFetchPatience / 5)) {
      try {
        return worker_.broker_->publish(worker_.names_.reports(task_.service).filter,
                                        encode(report));
      } catch (const Error&) {
        if (!keep_going() || std::chrono::steady_clock::now() > deadline) throw;
      }
    }
  }

  Worker& worker_;
  Delivery& delivery_;
  Task task_;
  std::stop_token stop_;
  uint64_t run_ = random_run();
};

Worker::Worker(WorkerOptions options)
    : options_(std::move(options)),
      collection_(Collection::open(options_.db)),
      names_(collection_.public_key()),
      broker_(std::make_unique<Broker>(options_.queue, options_.log)) {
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
  if (broker_->is_closed()) broker_ = std::make_unique<Broker>(options_.queue, options_.log);
  const std::unique_ptr<Delivery> delivery = broker_->fetch(names_.tasks(), kFetchPatience);
  if (!delivery) return;
  if (std::optional<Task> task = decode_task(delivery->bytes())) {
    return Run(*this, *delivery, std::move(*task), stop).carry_out();
  }
  // A newer worker may know its format.
  options_.log.warn("a task is damaged, or comes from a newer version of v3db");
  delivery->give_back(std::chrono::minutes(1));
}

}  // namespace v3db::service
