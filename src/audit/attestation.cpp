#include "audit/attestation.h"

#include <bit>

#include "audit/ed25519.h"
#include "v3db/audit.h"

namespace v3db {

std::vector<uint8_t> auditing::signed_bytes(const Answer& answer, const Attestation& attestation) {
  ByteWriter out;
  const auto optional_text = [&](const std::optional<std::string>& text) {
    out.u8(text ? 1 : 0);
    if (text) out.text(*text);
  };
  out.u8(0);
  out.raw(as_bytes("v3db answer 1"));
  out.text(attestation.origin);
  out.u64(attestation.version);
  out.raw(answer.commitment);
  out.u64(static_cast<uint64_t>(attestation.time_ms));
  optional_text(attestation.nonce);
  out.u64(answer.query.size());
  // JSON tools turn -0 into 0, and the search does not tell them apart.
  for (const double value : answer.query) out.u64(value == 0 ? 0 : std::bit_cast<uint64_t>(value));
  out.u32(answer.k);
  out.u32(answer.n_probe);
  out.u64(answer.hits.size());
  for (const Hit& hit : answer.hits) {
    out.text(hit.id);
    optional_text(hit.payload);
    out.u8(hit.distance ? 1 : 0);
    if (hit.distance) out.u64(*hit.distance);
  }
  return out.take();
}

Status verify_attestation(const Answer& answer, const VerifierKey& key) {
  if (!answer.attestation) return Status::failure("the answer is not signed");
  const Attestation& attestation = *answer.attestation;
  if (attestation.origin != key.origin) {
    return Status::failure("the answer names another signer than " + key.origin);
  }
  if (!auditing::verify_ed25519(key.public_key, auditing::signed_bytes(answer, attestation),
                                attestation.signature)) {
    return Status::failure(
        "the answer's signature does not hold under this key: someone else signed it, or it was "
        "changed after it was signed");
  }
  if (commitment_of(answer.manifest) != answer.commitment) {
    return Status::failure("the answer's manifest is not the one behind its signed commitment");
  }
  return Status::success();
}

}  // namespace v3db
