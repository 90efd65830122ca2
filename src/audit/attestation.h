// The bytes that an answer's signature covers.
#pragma once

#include <cstdint>
#include <vector>

#include "v3db/answer.h"

namespace v3db::auditing {

// Built from values and not from JSON, so that respelling an answer keeps its signature. They start
// with a zero byte, which no note may contain. The manifest is covered through the commitment.
std::vector<uint8_t> signed_bytes(const Answer& answer, const Attestation& attestation);

}  // namespace v3db::auditing
