// Format 2's parameters. The prover chooses them, to trade its time against the proof's bytes. The
// verifier only bounds them, and derives the number of queries that keeps the level.
#pragma once

#include "stark/params.h"
#include "v3db/verify.h"

namespace v3db::stark::format2 {

inline constexpr uint8_t kMinLogHeight = 11, kMaxLogHeight = 20;
inline constexpr uint8_t kMinBlowup = 4, kMinDegree = 4;
inline constexpr size_t kMaxFinalLength = 2048;
// The conjecture behind `compact`: no prover passes a query more often than the rate plus this.
inline constexpr size_t kConjectureMarginInverse = 32;

struct Choice {
  uint8_t log_height = 0;
  uint8_t blowup = 0;
  uint8_t degree = 0;     // of the constraints; at most the blowup, and 7
  uint8_t log_slack = 0;  // FRI's degree bound is N + N / 2^log_slack
  uint8_t log_fri_arity = 0;
  uint8_t fri_layers = 0;
  uint8_t grinding_bits = 0;

  bool operator==(const Choice&) const = default;
};

// Fails if a choice is out of bounds, or needs more queries than the masks cover.
Result<Parameters> parameters_of(const Choice& choice, Security security);

}  // namespace v3db::stark::format2
