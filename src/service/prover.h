// Makes one proof in a child process. Threads would share the searches' pool, priority and memory.
// A process has its own priority and a memory limit that the kernel enforces, can be stopped at any
// point, takes only itself down if it crashes, and gives all its memory back.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <vector>

#include "v3db/collection.h"

namespace v3db::service {

struct ProverOptions {
  // Run as `PROGRAM prove - --out - --db DIR ...`.
  std::filesystem::path program = "/proc/self/exe";
  uint64_t max_memory = 0;  // of all proofs that run at once
  bool yields = true;       // runs only on processor time that nothing else wants
  std::chrono::milliseconds timeout = std::chrono::hours(1);
};

// From now on, the calling thread runs only on processor time that nothing else wants.
void yield_to_others();

ProofCost cost_of(const Answer& answer, Security security);
// The limit that the child is held to, which is also what it takes from the budget.
uint64_t memory_allowance(const ProofCost& cost);

// Calls `keep_going` every tenth of a second, and throws kCancelled if it says no. Throws kRejected
// if the answer is not the true one. Any other Error may pass on another attempt.
std::vector<uint8_t> prove_in_child(const ProverOptions& options, const std::filesystem::path& db,
                                    const Answer& answer, Security security,
                                    const std::function<bool()>& keep_going);

}  // namespace v3db::service
