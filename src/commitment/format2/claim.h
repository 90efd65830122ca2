// A claim's bytes, and what its sizes imply.
#pragma once

#include "base/bytes.h"
#include "spec/widening.h"
#include "v3db/claim.h"

namespace v3db::commitment::format2 {

// All of a claim but its manifest. A reader's failure shows in in.ok() or in validate().
void write_claim(const Claim& claim, ByteWriter& out);
Claim read_claim(const Manifest& manifest, ByteReader& in);

// Of a claim that has a widening.
WideningRule rule_of(const Claim& claim);
// The first round that probes at least as many lists as the claim did.
uint32_t last_round_of(const Claim& claim);

}  // namespace v3db::commitment::format2
