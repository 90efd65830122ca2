// What an answer must agree on with its manifest, in every format, before any proof is looked at.
#pragma once

#include <bit>

#include "v3db/answer.h"

namespace v3db {

// For a request that names none. Clients hold answers to it, so it is not the operator's choice.
uint32_t default_rerank(const Manifest& manifest, uint32_t k);

Status check_request(const Manifest& manifest, uint32_t k, uint32_t n_probe, uint32_t rerank);
Status check_hit_count(const Answer& answer, uint32_t probed);
// A hit has the one distance that the manifest reveals, or none.
Status check_revealed(const Hit& hit, const Manifest& manifest);

// How a query's value is hashed or signed. JSON tools turn -0 into 0, and so does this.
inline uint64_t bits_of(double value) {
  const auto bits = std::bit_cast<uint64_t>(value);
  return bits << 1 == 0 ? 0 : bits;
}

}  // namespace v3db
