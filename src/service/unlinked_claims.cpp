// Stands in for format 2's verifier, which takes over as soon as it is linked.
#include "v3db/claim.h"

namespace v3db {

[[gnu::weak]] Result<Accepted> ProvedClaims::covers(const Answer&, const Bytes32&) const {
  return of({}).status();
}

}  // namespace v3db
