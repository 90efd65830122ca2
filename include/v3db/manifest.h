// What an operator publishes about one version of a collection.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "v3db/attributes.h"
#include "v3db/shape.h"
#include "v3db/status.h"

namespace v3db {

using Bytes32 = std::array<uint8_t, 32>;

// A version's manifest decides the format of its answers, proofs and bundles. The constants that
// end in Format, here and in the other headers, name the first.
inline constexpr uint32_t kManifestFormat = 1;
inline constexpr uint32_t kLatestFormat = 2;

struct Manifest {
  uint32_t format = kManifestFormat;
  Shape shape;
  Metric metric = Metric::kL2;
  int32_t scale_log2 = 0;  // an encoded coordinate is round(value * 2^scale_log2)
  uint32_t n_probe = 0;    // the fewest lists that an answer may probe
  bool reveal_distances = false;
  // Poseidon digests: four canonical field elements, each big-endian.
  Bytes32 root_mk{};
  Bytes32 root_cb{};

  // In format 1 the rest keep these values.
  Grids grids;
  uint32_t rerank = 0;       // the shortest shortlist that an answer may re-rank; 0 promises none
  uint32_t min_matches = 0;  // a filtered search widens if n_probe lists hold fewer
  std::vector<AttributeSpec> attributes;

  bool operator==(const Manifest&) const = default;
};

// Fails, naming the field, on an unknown format or a value outside its limits.
Status validate(const Manifest& manifest);

// The manifest's one byte encoding, and its inverse, which validates.
std::vector<uint8_t> canonical_bytes(const Manifest& manifest);
Result<Manifest> parse_manifest(const uint8_t* bytes, size_t size);

// The value that users pin: SHA-256 of the canonical bytes.
Bytes32 commitment_of(const Manifest& manifest);

}  // namespace v3db
