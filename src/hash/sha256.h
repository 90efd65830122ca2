// SHA-256 of byte strings: OpenSSL's, or a portable one where there is no OpenSSL.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>

#include "base/bytes.h"

namespace v3db::hash {

using Sha256Digest = std::array<uint8_t, 32>;

// The hash of the parts, joined.
Sha256Digest sha256(std::initializer_list<ByteSpan> parts);
inline Sha256Digest sha256(ByteSpan bytes) { return sha256({bytes}); }

// The same function without OpenSSL. WebAssembly builds use it.
Sha256Digest portable_sha256(std::initializer_list<ByteSpan> parts);

}  // namespace v3db::hash
