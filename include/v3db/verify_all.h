// Many answers against the proofs that they share. Safe on any bytes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "v3db/verify.h"

namespace v3db {

// One result for each answer. It succeeds only if verify() would with one of the proofs and one of
// the commitments, which the caller must trust. Each proof of format 2 is checked once.
std::vector<Result<Accepted>> verify_all(std::span<const Answer> answers,
                                         std::span<const std::vector<uint8_t>> proofs,
                                         std::span<const Bytes32> commitments,
                                         Security lowest = Security::kStandard);

}  // namespace v3db
