// The result of one search, with all that a verifier needs besides a proof and a commitment.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "v3db/manifest.h"

namespace v3db {

inline constexpr uint32_t kAnswerFormat = 1;

struct Hit {
  std::string id;                      // UTF-8
  std::optional<std::string> payload;  // UTF-8; no payload differs from an empty one
  // The squared distance in encoded units. Present exactly when the manifest reveals distances.
  std::optional<uint64_t> distance;

  bool operator==(const Hit&) const = default;
};

// The operator's signature. A proof does not cover it; it covers the whole answer.
struct Attestation {
  std::string origin;  // the name of the operator's log and key
  uint64_t version = 0;
  int64_t time_ms = 0;  // since 1970, UTC
  std::optional<std::string> nonce;
  std::array<uint8_t, 64> signature{};  // Ed25519

  bool operator==(const Attestation&) const = default;
};

struct Answer {
  Bytes32 commitment{};
  Manifest manifest;
  std::vector<double> query;  // as the client gave it, before normalising and rounding
  uint32_t k = 0;
  uint32_t n_probe = 0;
  std::vector<Hit> hits;
  std::optional<Attestation> attestation;

  bool operator==(const Answer&) const = default;
};

}  // namespace v3db
