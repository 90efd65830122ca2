// The result of one search, with all that a verifier needs besides a proof and a commitment.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "v3db/filter.h"
#include "v3db/manifest.h"

namespace v3db {

inline constexpr uint32_t kAnswerFormat = 1;
inline constexpr size_t kMaxQuestionBytes = 16384;
// For how long a signed answer or a receipt promises a proof, unless the operator says otherwise.
inline constexpr int64_t kDefaultProofWindowMs = int64_t{24} * 3600 * 1000;

struct Hit {
  std::string id;                      // UTF-8
  std::optional<std::string> payload;  // UTF-8; no payload differs from an empty one
  // The squared distance in encoded units: to the item's vector if the search re-ranked, and
  // otherwise to its code. Present exactly when the manifest reveals distances, except under dot.
  std::optional<uint64_t> distance;
  std::optional<int64_t> inner_product;  // stands for the distance under dot
  Attributes attributes;

  bool operator==(const Hit&) const = default;
};

// The operator's signature. A proof does not cover it; it covers the whole answer.
struct Attestation {
  std::string origin;  // the name of the operator's log and key
  uint64_t version = 0;
  int64_t time_ms = 0;  // since 1970, UTC
  std::optional<std::string> nonce;
  std::array<uint8_t, 64> signature{};  // Ed25519

  // In format 1 the rest keep these values.
  bool latest = false;         // the request named no version, so any but the latest is a fault
  int64_t prove_until_ms = 0;  // the operator owes a proof to a challenge made until then
  // What the client says that its query stands for. The operator repeats it, and vouches for
  // nothing.
  std::optional<std::string> question;

  bool operator==(const Attestation&) const = default;
};

// How far a filtered search went. It doubles n_probe until the lists hold enough matches.
struct Widening {
  uint32_t max_probe = 0;  // the request's limit
  uint32_t probed = 0;     // the lists that it took
  bool limited = false;    // the limit stopped it, with too few matches and lists left over

  bool operator==(const Widening&) const = default;
};

// Its format is its manifest's.
struct Answer {
  Bytes32 commitment{};
  Manifest manifest;
  std::vector<double> query;  // as the client gave it, before normalising and rounding
  uint32_t k = 0;
  uint32_t n_probe = 0;
  std::vector<Hit> hits;
  std::optional<Attestation> attestation;

  // In format 1 the rest keep these values.
  uint32_t rerank = 0;  // the first max(rerank, k) candidates were ordered exactly; 0 for none
  std::optional<Filter> filter;
  std::optional<Widening> widening;  // exactly when there is a filter
  // Four random field elements, new for each answer, that hide it inside its seal. Whoever has them
  // can test guesses at the query against a shared proof.
  Bytes32 salt{};

  // All but the salt: two searches that ask and find the same give equal answers.
  bool operator==(const Answer& other) const;
};

// A hit's distance in the vectors' own units, if it is revealed: the squared distance under l2,
// 1 - cosine under cosine, and the inner product under dot.
std::optional<double> score_of(const Hit& hit, const Manifest& manifest);

}  // namespace v3db
