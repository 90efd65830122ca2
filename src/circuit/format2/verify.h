// Format 2's verifier.
#pragma once

#include "circuit/format2/statement.h"

namespace v3db::circuit::format2 {

// A proof, read as far as its STARK. Nothing in it is proved yet.
struct ReadProof {
  Statement statement;
  ByteSpan head, body;
};

// Fails unless the proof is of format 2, of that kind, and at least of the level `lowest`.
Result<ReadProof> read_proof(ByteSpan proof, Kind kind, Security lowest);

// Fails, saying why, unless `claim` is among the claims and is for the commitment.
Status find_claim(const std::vector<Claim>& claims, const Claim& claim, const Bytes32& commitment);

// Succeeds only if every claim of the statement is true.
Status verify_claims(const ReadProof& proof);

}  // namespace v3db::circuit::format2
