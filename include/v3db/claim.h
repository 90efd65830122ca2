// What a format 2 proof says about one answer, without its query, its filter's values or its hits.
// One proof holds the claims of many answers. Everything here is safe on any bytes.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "v3db/answer.h"
#include "v3db/verify.h"

namespace v3db {

inline constexpr size_t kMaxClaims = 1024;  // in one proof

struct Claim {
  Manifest manifest;
  uint32_t k = 0;
  uint32_t n_probe = 0;
  uint32_t rerank = 0;
  // Which attributes the filter tests, how, and how the tests are joined. Empty for no filter.
  std::vector<uint8_t> filter_form;
  std::optional<Widening> widening;  // exactly when there is a filter
  // A salted Poseidon hash of the query, the filter's values and the hits. Nobody can open it two
  // ways, so a claim stands for one answer: all of it but the attestation.
  Bytes32 seal{};

  bool operator==(const Claim&) const = default;
};

// Fails if the answer is not of format 2, or contradicts itself or its manifest: a size below the
// promised one, a hit that does not match the filter, a query that cannot be encoded.
Result<Claim> claim_of(const Answer& answer);

// Fails on sizes that no true answer has.
Status validate(const Claim& claim);

// A claim's one byte encoding, which holds its manifest's commitment in place of the manifest.
std::vector<uint8_t> canonical_bytes(const Claim& claim);

// Succeeds only if the answer behind the seal is exactly what the search returns on the snapshot
// behind `commitment`. The proof may hold other claims too.
Result<Accepted> verify(const Claim& claim, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest = Security::kStandard);

// A format 2 proof that has been checked once, and that any number of answers can be looked up in.
class ProvedClaims {
 public:
  static Result<ProvedClaims> of(std::span<const uint8_t> proof,
                                 Security lowest = Security::kStandard);
  // Fails if covers() would, whatever the rest of the proof is. Success proves nothing. It is
  // quick, whereas of() can take seconds on a stranger's proof, so ask this first.
  static Status could_cover(const Claim& claim, std::span<const uint8_t> proof,
                            const Bytes32& commitment, Security lowest = Security::kStandard);

  const Accepted& kind() const { return kind_; }
  const std::vector<Claim>& claims() const { return claims_; }
  // Each gives what verify() would, without checking the proof again.
  Result<Accepted> covers(const Claim& claim, const Bytes32& commitment) const;
  Result<Accepted> covers(const Answer& answer, const Bytes32& commitment) const;

 private:
  ProvedClaims(const Accepted& kind, std::vector<Claim> claims)
      : kind_(kind), claims_(std::move(claims)) {}

  Accepted kind_;
  std::vector<Claim> claims_;
};

}  // namespace v3db
