// An answer's seal: the sponge over all of it that a proof keeps private. In blocks of eight:
//
//   the salt, and a digest of the query and the filter as they were spelled
//   the encoded query, a coordinate to an element
//   one block for each test of the filter, which starts with its operand
//   for each place in the list of hits: the item's digest, 1 and the score; or six zeros
//
// A proof takes the query and the operands as it finds them here. They are in range because whoever
// holds the answer has computed the seal from them.
#pragma once

#include "commitment/format2/layout.h"
#include "spec/filter_program.h"
#include "v3db/claim.h"
#include "v3db/placement.h"

namespace v3db::commitment::format2 {

inline constexpr uint64_t kHitElements = hash::kWordSize + 2;

// The lists that a search scanned.
inline uint32_t probes_of(const Claim& claim) {
  return claim.widening ? claim.widening->probed : claim.n_probe;
}

// In blocks, from the seal's first.
struct SealLayout {
  SealLayout(const Claim& claim, const FilterForm& form);

  uint64_t places;  // k, or the probed slots if those are fewer
  uint64_t query = 1, operands, hits, blocks;
};

// A claim with what its seal hides. A score is a distance less the query's own squared length, or
// -2 times an inner product; a proof never needs that length.
struct Opened {
  Claim claim;
  std::vector<int32_t> query;  // encoded and padded
  std::optional<FilterProgram> filter;
  std::vector<Fp> elements;  // the sponge's input
};

Result<Opened> open_seal(const Answer& answer);
// As a search for the item's own vector, filtered by all its attributes, whose one hit is the item.
Result<Opened> open_seal(const PlacedItem& item);

hash::Word hash_seal(std::span<const Fp> elements);

}  // namespace v3db::commitment::format2
