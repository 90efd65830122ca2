// Makes proofs in a child process. Threads would share the searches' pool, priority and memory. A
// process has its own priority and a memory limit that the kernel enforces, can be stopped at any
// point, and takes only itself down if it crashes. It lives on between proofs, with its caches and
// its pages, until one fails.
//
// For each proof the parent fills descriptor 3 with the answers, one on each line, and writes a
// line with the level to standard input. The child fills descriptor 4 and prints "proved", or
// prints a reason and exits.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "v3db/collection.h"

namespace v3db::service {

inline constexpr size_t kMaxProofBatch = 256;

struct ProverOptions {
  // The command of a child, which must come to call prove_for_parent().
  std::filesystem::path program = "/proc/self/exe";
  std::vector<std::string> arguments = {"v3db"};
  uint64_t max_memory = 0;  // of all provers together
  bool yields = true;       // runs only on processor time that nothing else wants
  std::chrono::milliseconds timeout = std::chrono::hours(1);
  size_t batch = 64;  // answers in one proof, which bounds how long it holds up the next
  // A prover with no work for this long ends, and gives its memory back.
  std::chrono::milliseconds stays_warm = std::chrono::minutes(1);
};

// From now on, the calling thread runs only on processor time that nothing else wants.
void yield_to_others();

// The child's side. Returns when its parent has no more work.
void prove_for_parent(const std::filesystem::path& db);

// The child dies with the thread that started it.
class Prover {
 public:
  explicit Prover(const ProverOptions& options);
  ~Prover();

  // One proof, within `allowance` bytes or the limit of an earlier proof if that is more. Calls
  // `keep_going` every tenth of a second, and throws kCancelled if it says no. Throws kRejected if
  // an answer is not the true one. Any other Error may pass on another attempt.
  std::vector<uint8_t> prove(std::span<const Answer> answers, Security security, uint64_t allowance,
                             const std::function<bool()>& keep_going);
  // The child's present limit, which is what it takes from the budget; 0 if there is no child.
  uint64_t limit() const;
  void end_if_idle();

 private:
  class Child;

  const ProverOptions& options_;
  std::unique_ptr<Child> child_;
  std::chrono::steady_clock::time_point last_used_;
};

}  // namespace v3db::service
