// Stands in for format 2's verifier, which takes over as soon as it is linked.
#include "v3db/bundle.h"

namespace v3db {

[[gnu::weak]] Result<ProvedClaims> ProvedClaims::of(std::span<const uint8_t>, Security) {
  return Status::failure("this build verifies no proof of format 2");
}
[[gnu::weak]] Result<Accepted> ProvedClaims::covers(const Claim&, const Bytes32&) const {
  return of({}).status();
}
[[gnu::weak]] Result<Accepted> verify(const Claim&, std::span<const uint8_t>, const Bytes32&,
                                      Security) {
  return ProvedClaims::of({}).status();
}
[[gnu::weak]] Result<Accepted> verify(const PlacedItem&, std::span<const uint8_t>, const Bytes32&,
                                      Security) {
  return ProvedClaims::of({}).status();
}

}  // namespace v3db
