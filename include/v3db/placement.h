// Proof that an item is filed where searches look for it. A search proof cannot show that; this one
// is for the item's owner, who knows its vector. Format 2 only, and safe on any bytes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "v3db/verify.h"

namespace v3db {

struct PlacedItem {
  Bytes32 commitment{};
  Manifest manifest;
  std::string id;
  std::optional<std::string> payload;
  Attributes attributes;
  std::vector<float> vector;  // as its owner gave it

  bool operator==(const PlacedItem&) const = default;
};

// Succeeds only if the snapshot behind `commitment` holds the item with this payload, these
// attributes and this vector as rounded to the manifest's grid, in one of the manifest's n_probe
// lists that are nearest to that, under codewords than which none are nearer. Nearness is Euclidean
// under every metric.
Result<Accepted> verify(const PlacedItem& item, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest = Security::kStandard);

}  // namespace v3db
