// What a client or an auditor demands beyond the operator's own promises. The default demands
// only that the operator's clock is about right.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/witness.h"

namespace v3db {

struct Policy {
  std::vector<WitnessKey> witnesses;
  uint32_t quorum = 0;  // how many of them must cosign; 0 only if there are none
  // A quorum must have seen the log no longer than this before an answer was given.
  int64_t max_witness_age_ms = 600000;
  // Between any two clocks: the operator's, a witness's and the caller's.
  int64_t max_clock_skew_ms = 300000;

  uint32_t min_n_probe = 0;
  uint32_t min_rerank = 0;
  int64_t min_version_lifetime_ms = 0;  // from the answer's version to the next
  int64_t min_proof_window_ms = 0;      // from an answer to the end of its promise of a proof

  bool operator==(const Policy&) const = default;
};

// Fails, naming the field, on a quorum out of range, a repeated witness or a time out of range.
Status validate(const Policy& policy);

// An object with any of the fields' names, which is then validated. Witnesses are a list of keys as
// text, and a quorum that is left out is a majority of them.
Result<Policy> parse_policy(std::string_view json);
std::string to_json(const Policy& policy);

}  // namespace v3db
