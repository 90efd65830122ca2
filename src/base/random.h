// Secret randomness, for salts, masks and keys.
#pragma once

#include <cstdint>
#include <span>

namespace v3db {

// Fills `out` from a cryptographic generator that the operating system seeded. Each thread has
// its own stream. Throws if the system has no entropy to give.
void secure_random(std::span<uint8_t> out);

}  // namespace v3db
