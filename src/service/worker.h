// A prover behind NATS. It reads snapshots, writes no file, and never opens the signing key.
#pragma once

#include <atomic>
#include <thread>

#include "service/batching.h"
#include "service/envelope.h"

namespace v3db::service {

struct WorkerOptions {
  std::filesystem::path db;
  QueueOptions queue;
  ProverOptions prover;  // a max_memory of 0 is all that is available
  Logger log;
};

class Worker {
 public:
  // Makes one proof at a time from now on. Throws Error if it cannot open the database or connect.
  explicit Worker(WorkerOptions options);

  // Takes no more jobs. Those that have not ended within `grace` go back to the queue.
  void stop(std::chrono::milliseconds grace);

 private:
  class Run;

  void step(const std::stop_token& stop);

  WorkerOptions options_;
  Collection collection_;
  QueueNames names_;
  std::unique_ptr<Broker> broker_;
  Prover prover_;
  Batcher batcher_;
  // The most tasks to take at once. It follows what fits in a proof, so that tasks do not wait here
  // while other workers are idle.
  size_t appetite_;
  std::atomic<std::chrono::steady_clock::time_point> deadline_{};
  std::jthread thread_;
};

}  // namespace v3db::service
