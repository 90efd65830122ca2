// How every proof starts, whatever its format.
#pragma once

#include "base/bytes.h"
#include "v3db/verify.h"

namespace v3db::circuit {

struct Header {
  uint32_t format = 0;
  Design design = Design::kMultiset;
  Security security = Security::kStandard;
};

void write_header(const Header& header, ByteWriter& out);
// Fails on a format, design or level that is unknown, and on a level below `lowest`.
Result<Header> read_header(ByteReader& in, Security lowest = Security::kCompact);

inline Status other_commitment(const Bytes32& own) {
  return Status::failure("the answer is for another commitment, " + to_hex(own));
}

// How a verifier reports that the STARK after the header failed.
inline Status unproved(const Status& cause) {
  return Status::failure("the proof does not prove this answer (" + cause.message() + ")");
}

}  // namespace v3db::circuit
