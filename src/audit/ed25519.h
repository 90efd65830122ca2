// Ed25519 verification, with one rule for the cases that RFC 8032 leaves to implementations.
// Verifiers that differed there would let an operator craft a signature that a client accepts and
// an auditor does not.
#pragma once

#include <array>
#include <cstdint>

#include "base/bytes.h"
#include "v3db/manifest.h"

namespace v3db::auditing {

using Signature = std::array<uint8_t, 64>;

// False for an encoding that is not canonical, and for the eight points of small order: under such
// a key, one signature holds for many messages. Does not check that the point is on the curve.
bool is_strong_point(const Bytes32& encoded);

// True if the key A and the signature's R are strong points, S is below the group's order, and
// [S]B - [k]A encodes as R, with no multiplication by the cofactor.
bool verify_ed25519(const Bytes32& public_key, ByteSpan message, ByteSpan signature);

}  // namespace v3db::auditing
