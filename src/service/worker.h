// A prover behind NATS. It reads snapshots, writes no file, and never opens the signing key.
#pragma once

#include <atomic>
#include <thread>

#include "service/messages.h"
#include "service/prover.h"

namespace v3db::service {

struct WorkerOptions {
  std::filesystem::path db;
  QueueOptions queue;
  ProverOptions prover;  // a max_memory of 0 is all that is available
  Log log;
};

class Worker {
 public:
  // Takes one job at a time from now on. Throws Error if it cannot open the database or connect.
  explicit Worker(WorkerOptions options);

  // Takes no more jobs. One that has not ended within `grace` goes back to the queue.
  void stop(std::chrono::milliseconds grace);

 private:
  class Run;

  void step(const std::stop_token& stop);

  WorkerOptions options_;
  Collection collection_;
  QueueNames names_;
  std::unique_ptr<Broker> broker_;
  std::atomic<std::chrono::steady_clock::time_point> deadline_{};
  std::jthread thread_;
};

}  // namespace v3db::service
