#include "circuit/format2/verify.h"

#include <algorithm>

#include "circuit/format2/circuit.h"
#include "stark/verifier.h"

namespace v3db {
namespace circuit::format2 {

Result<ReadProof> read_proof(ByteSpan proof, Kind kind, Security lowest) {
  ByteReader in(proof);
  const Result<Header> header = read_header(in, lowest);
  if (!header.ok()) return header.status();
  if (header->format != 2)
    return Status::failure("the proof is of format 1, and the answer is not");
  Result<Statement> statement = read_statement(*header, in);
  if (!statement.ok()) return statement.status();
  if (statement->kind != kind) {
    return Status::failure(kind == Kind::kPlacement ? "this is not a placement proof"
                                                    : "this is not the proof of a search");
  }
  const ByteSpan head = proof.first(proof.size() - in.remaining());
  if (!std::ranges::equal(to_bytes(*statement), head)) {
    return Status::failure("the proof's statement is not written in its one form");
  }
  if (Status status = check_claims(*statement); !status.ok()) return status;
  return ReadProof{std::move(*statement), head, proof.subspan(head.size())};
}

Status find_claim(const std::vector<Claim>& claims, const Claim& claim, const Bytes32& commitment) {
  const Bytes32 own = commitment_of(claim.manifest);
  if (own != commitment) return other_commitment(own);
  if (std::ranges::find(claims, claim) != claims.end()) return Status::success();
  return unproved(Status::failure("it was made for other inputs: none of its seals is this one's"));
}

Status verify_claims(const ReadProof& proof) {
  const auto circuit = Circuit::of(proof.statement);
  if (!circuit.ok()) return circuit.status();
  const Status status = stark::verify((*circuit)->air, proof.head, proof.body);
  return status.ok() ? status : unproved(status);
}

namespace {

// The claim is found first: that is cheap, and it is all that vouches for a placement's sizes.
Result<Accepted> verify_claim(const Claim& claim, Kind kind, ByteSpan bytes,
                              const Bytes32& commitment, Security lowest) {
  const Result<ReadProof> proof = read_proof(bytes, kind, lowest);
  if (!proof.ok()) return proof.status();
  if (Status status = find_claim(proof->statement.claims, claim, commitment); !status.ok()) {
    return status;
  }
  if (Status status = verify_claims(*proof); !status.ok()) return status;
  return Accepted{proof->statement.design, proof->statement.security};
}

}  // namespace
}  // namespace circuit::format2

Result<Accepted> verify(const Claim& claim, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest) {
  using namespace circuit::format2;
  return verify_claim(claim, Kind::kSearches, proof, commitment, lowest);
}

Result<Accepted> verify(const PlacedItem& item, std::span<const uint8_t> proof,
                        const Bytes32& commitment, Security lowest) {
  using namespace circuit::format2;
  const Result<committed::Opened> opened = committed::open_seal(item);
  if (!opened.ok()) return opened.status();
  return verify_claim(opened->claim, Kind::kPlacement, proof, commitment, lowest);
}

Result<ProvedClaims> ProvedClaims::of(std::span<const uint8_t> bytes, Security lowest) {
  using namespace circuit::format2;
  Result<ReadProof> proof = read_proof(bytes, Kind::kSearches, lowest);
  if (!proof.ok()) return proof.status();
  if (Status status = verify_claims(*proof); !status.ok()) return status;
  Statement& statement = proof->statement;
  return ProvedClaims({statement.design, statement.security}, std::move(statement.claims));
}

Status ProvedClaims::could_cover(const Claim& claim, std::span<const uint8_t> bytes,
                                 const Bytes32& commitment, Security lowest) {
  using namespace circuit::format2;
  const Result<ReadProof> proof = read_proof(bytes, Kind::kSearches, lowest);
  return proof.ok() ? find_claim(proof->statement.claims, claim, commitment) : proof.status();
}

Result<Accepted> ProvedClaims::covers(const Claim& claim, const Bytes32& commitment) const {
  const Status status = circuit::format2::find_claim(claims_, claim, commitment);
  if (!status.ok()) return status;
  return kind_;
}

Result<Accepted> ProvedClaims::covers(const Answer& answer, const Bytes32& commitment) const {
  const Result<Claim> claim = claim_of(answer);
  if (!claim.ok()) return claim.status();
  return covers(*claim, commitment);
}

}  // namespace v3db
