// Everything public that a proof is about.
#pragma once

#include <vector>

#include "v3db/answer.h"
#include "v3db/verify.h"

namespace v3db::circuit::format1 {

// No distance reaches this: see kMaxQueryCoordinate.
inline constexpr uint64_t kDistanceLimit = uint64_t{1} << 53;

struct Statement {
  Manifest manifest;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
  std::vector<int32_t> query;  // encoded and padded
  uint32_t k = 0;
  uint32_t n_probe = 0;
  std::vector<Bytes32> items;       // of the hits, in order
  std::vector<uint64_t> distances;  // empty unless the manifest reveals them

  // What a proof starts with: a magic string, the format, the design and the level.
  std::vector<uint8_t> header;
  // What the transcript starts with: the header and all of the answer but its attestation.
  std::vector<uint8_t> bytes;
};

// Fails if the answer contradicts itself or its manifest, before any proof is looked at.
Result<Statement> statement_of(const Answer& answer, Design design, Security security);

}  // namespace v3db::circuit::format1
