// The bytes that a signature covers. They are built from values and not from JSON, so that
// respelling a document keeps its signature.
#pragma once

#include <cstdint>
#include <vector>

#include "v3db/bundle.h"

namespace v3db::auditing {

// The manifest is covered through the commitment. In format 2 the request and the hits are covered
// through the claim's seal, so this fails for an answer that has no claim.
Result<std::vector<uint8_t>> signed_bytes(const Answer& answer, const Attestation& attestation);
std::vector<uint8_t> signed_bytes(const Receipt& receipt);

}  // namespace v3db::auditing
