#include <algorithm>

#include "v3db/audit.h"

namespace v3db {

Result<Accepted> ProofCache::verify(const Claim& claim, std::span<const uint8_t> proof,
                                    Security lowest) {
  constexpr size_t kRemembered = 8;
  auto known = std::ranges::find_if(proofs_, [&](const auto& each) {
    return each.second.kind().security >= lowest && std::ranges::equal(each.first, proof);
  });
  if (known == proofs_.end()) {
    Status status = ProvedClaims::could_cover(claim, proof, commitment_of(claim.manifest), lowest);
    if (!status.ok()) return status;
    ++verified_;
    Result<ProvedClaims> proved = ProvedClaims::of(proof, lowest);
    if (!proved.ok()) return proved.status();
    if (proofs_.size() == kRemembered) proofs_.erase(proofs_.begin());
    proofs_.emplace_back(std::vector(proof.begin(), proof.end()), std::move(*proved));
    known = proofs_.end() - 1;
  }
  return known->second.covers(claim, commitment_of(claim.manifest));
}

}  // namespace v3db
