// The two ways in which jobs get proved: by children of this process, or by workers behind NATS.
#pragma once

#include <chrono>
#include <memory>

#include "service/broker.h"
#include "service/jobs.h"
#include "service/prover.h"

namespace v3db::service {

// Works from construction until destruction. A job that is cut short stays queued on disk.
class Provers {
 public:
  virtual ~Provers() = default;

  // Starts no more proofs, and gives running ones until `deadline`. Returns at once.
  virtual void wind_down(std::chrono::steady_clock::time_point deadline) = 0;
  virtual void write_metrics(Exposition& out) const = 0;
};

// Up to `count` proofs at once, as far as options.max_memory allows.
std::unique_ptr<Provers> local_provers(Jobs& jobs, const Collection& collection,
                                       const ProverOptions& options, size_t count, Share share,
                                       const Logger& log);

// Throws Error if NATS refuses. If it is only out of reach, jobs wait on disk until it is back.
// `own` is for the jobs that no worker can prove.
std::unique_ptr<Provers> queue_dispatcher(Jobs& jobs, const Collection& collection,
                                          const QueueOptions& options, const ProverOptions& own,
                                          const Logger& log);

}  // namespace v3db::service
