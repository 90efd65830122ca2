// Which waiting answers share a proof, and what happens when one of them is bad. The service's own
// provers and the workers behind NATS both go by this.
#pragma once

#include <atomic>
#include <cmath>
#include <functional>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "service/prover.h"

namespace v3db::service {

// The limit that a prover is held to, which is also what it takes from the budget.
uint64_t memory_allowance(const ProofCost& cost);
// For a proof of this answer alone. It does not search.
uint64_t memory_allowance(const Collection& collection, const Answer& answer, Security security);

// The same at the highest level, which any challenge may ask for; UINT64_MAX if no proof can hold
// it. It remembers its results by the answers' sizes, since every search asks. Safe for many
// threads.
class AllowanceCache {
 public:
  uint64_t of(const Collection& collection, const Answer& answer);

 private:
  std::mutex mutex_;
  std::map<std::vector<uint8_t>, uint64_t> known_;
};

inline bool can_share_a_proof(const Manifest& manifest) { return manifest.format >= 2; }

struct Batch {
  std::vector<size_t> places;  // ascending, from 0
  std::vector<Answer> answers;
  Security security = Security::kStandard;
  uint64_t allowance = 0;
  double work = 0;  // as in ProofCost
};

// The first answer, and those that can share its proof within `max_memory` and `max_work`. Throws
// Error only for a fault of the first.
Batch batch_of_first(const Collection& collection, std::span<const Answer> waiting,
                     Security security, uint64_t max_memory, double max_work = HUGE_VAL);

struct BatchHandlers {
  std::function<bool()> keep_going;
  std::function<void(std::span<const size_t> places, std::span<const uint8_t> proof)> proved;
  std::function<void(size_t place, const Error& error)> failed;
};

// Cuts each batch to take half the timeout, at the pace of the last that was proved whole. So the
// timeout bounds the wait, and seldom ends a proof. Safe for many threads.
class Batcher {
 public:
  // The options must outlive it.
  explicit Batcher(const ProverOptions& options) : options_(options) {}

  // As batch_of_first().
  Batch choose(const Collection& collection, std::span<const Answer> waiting,
               Security security) const;
  // A batch that fails is halved until the answers at fault stand alone, and only they fail. Throws
  // kCancelled, and what the handlers throw.
  void prove(Prover& prover, const Batch& batch, const BatchHandlers& handlers);

 private:
  const ProverOptions& options_;
  std::atomic<double> max_work_{HUGE_VAL};
};

}  // namespace v3db::service
