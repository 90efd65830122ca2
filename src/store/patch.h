// A part that is stored as its difference from an earlier one. A write changes a few bytes in each
// of a dozen large arrays, so this is what keeps it small.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "store/file.h"
#include "store/part.h"

namespace v3db::store {

// A part that a new one probably resembles. The default is none.
struct Precedent {
  PartRef ref;
  ByteSpan bytes;
  uint64_t chain_cost = 0;  // that of its PatchHeader, if it is a patch itself
};

// Splices follow, each a u32 count of bytes to keep, one to drop, one to insert, and those bytes.
// What the last leaves of the base is kept.
struct PatchHeader {
  PartRef base;
  uint64_t chain_cost = 0;  // of reading all the patches down to a whole part, in bytes
};

// None if the chain would cost more to read than the part has bytes. Writing the part whole then
// bounds both the time to read it and, to about twice the patches, the disk that it takes.
std::optional<std::vector<uint8_t>> make_patch(const Precedent& base, ByteSpan bytes);
// The same for the pieces joined, without comparing a byte: it keeps those that are views of the
// base at their own offset, and stores the others.
std::optional<std::vector<uint8_t>> make_patch_of_pieces(const Precedent& base,
                                                         std::span<const ByteSpan> pieces);

// Both throw Damage, naming `file`.
PatchHeader header_of_patch(ByteSpan patch, const Path& file);
void apply_patch(ByteSpan patch, std::vector<uint8_t>& bytes, const Path& file);

}  // namespace v3db::store
