#include "circuit/prover/proving.h"

#include "stark/prover/prover.h"

namespace v3db::circuit {

void Proving::done(std::string_view phase) {
  const auto now = std::chrono::steady_clock::now();
  if (options_.phases != nullptr) {
    options_.phases->push_back(
        {std::string(phase), std::chrono::duration<double>(now - start_).count()});
  }
  start_ = now;
  report(options_.progress, "proving", ++phases_done_, 1 + stark::kPhases);
}

std::vector<uint8_t> Proving::finish(stark::Trace trace, ByteSpan header, ByteSpan statement) {
  done("witness");
  std::vector<uint8_t> proof =
      stark::prove(std::move(trace), statement, [&](std::string_view phase) { done(phase); });
  proof.insert(proof.begin(), header.begin(), header.end());
  return proof;
}

}  // namespace v3db::circuit
