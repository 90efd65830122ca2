#include "circuit/format1/verify.h"

#include "circuit/format1/circuit.h"
#include "stark/verifier.h"

namespace v3db::circuit::format1 {

Status verify_proof(const Answer& answer, const Header& header, ByteSpan proof) {
  if (header.format != 1) return Status::failure("the answer is of format 1, and the proof is not");

  // 1. The constraints follow from public values alone.
  const auto statement = statement_of(answer, header.design, header.security);
  if (!statement.ok()) return statement.status();
  const auto circuit = Circuit::of(*statement);
  if (!circuit.ok()) return circuit.status();

  // 2. The prover knows a witness that satisfies them.
  const Status status =
      stark::verify((*circuit)->air, statement->bytes, proof.subspan(statement->header.size()));
  return status.ok() ? status : unproved(status);
}

}  // namespace v3db::circuit::format1
