// What proving takes and gives in every format.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "circuit/prover/cost.h"
#include "stark/prover/trace.h"
#include "v3db/progress.h"

namespace v3db::circuit {

struct PhaseTime {
  std::string name;
  double seconds = 0;
};

struct ProveOptions {
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
  Progress progress;
  std::vector<PhaseTime>* phases = nullptr;  // filled in if given
  // Sees what the proof will cost before any memory is taken for it, and may throw to refuse it.
  std::function<void(const Cost&)> admit;
};

// Times the phases of one proof from its own construction, and reports each.
class Proving {
 public:
  explicit Proving(const ProveOptions& options) : options_(options) {}

  // Ends the phase of the witness. The proof is `header` and then the STARK of `statement`.
  std::vector<uint8_t> finish(stark::Trace trace, ByteSpan header, ByteSpan statement);

 private:
  void done(std::string_view phase);

  const ProveOptions& options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  uint64_t phases_done_ = 0;
};

}  // namespace v3db::circuit
