#include "audit/attestation.h"

#include <algorithm>
#include <bit>

#include "audit/ed25519.h"
#include "commitment/item.h"
#include "hash/sha256.h"
#include "spec/request.h"

namespace v3db {
namespace {

void write_optional(const std::optional<std::string>& text, ByteWriter& out) {
  out.u8(text ? 1 : 0);
  if (text) out.text(*text);
}

// The zero byte, which no note may contain, keeps these apart from checkpoints.
ByteWriter begin_statement(std::string_view domain, std::string_view origin, uint64_t version,
                           const Bytes32& commitment, int64_t time_ms) {
  ByteWriter out;
  out.u8(0);
  out.raw(as_bytes(domain));
  out.text(origin);
  out.u64(version);
  out.raw(commitment);
  out.u64(static_cast<uint64_t>(time_ms));
  return out;
}

ByteWriter begin_answer(std::string_view domain, const Attestation& attestation,
                        const Bytes32& commitment) {
  ByteWriter out = begin_statement(domain, attestation.origin, attestation.version, commitment,
                                   attestation.time_ms);
  write_optional(attestation.nonce, out);
  return out;
}

std::vector<uint8_t> format1_bytes(const Answer& answer, const Attestation& attestation) {
  ByteWriter out = begin_answer("v3db answer 1", attestation, answer.commitment);
  out.u64(answer.query.size());
  for (const double value : answer.query) out.u64(bits_of(value));
  out.u32(answer.k);
  out.u32(answer.n_probe);
  out.u64(answer.hits.size());
  for (const Hit& hit : answer.hits) {
    out.text(hit.id);
    write_optional(hit.payload, out);
    out.u8(hit.distance ? 1 : 0);
    if (hit.distance) out.u64(*hit.distance);
  }
  return out.take();
}

std::vector<uint8_t> format2_bytes(const SealedAnswer& answer) {
  const Attestation& attestation = answer.attestation;
  ByteWriter out = begin_answer("v3db answer 2", attestation, commitment_of(answer.claim.manifest));
  out.u8(attestation.latest ? 1 : 0);
  out.u64(static_cast<uint64_t>(attestation.prove_until_ms));
  out.raw(answer.question_hash);
  out.raw(canonical_bytes(answer.claim));
  return out.take();
}

Result<SealedAnswer> seal_with(const Answer& answer, Attestation attestation) {
  Result<Claim> claim = claim_of(answer);
  if (!claim.ok()) return claim.status();
  ByteWriter question;
  write_optional(attestation.question, question);
  attestation.question.reset();
  return SealedAnswer{std::move(*claim), std::move(attestation),
                      hash::sha256({as_bytes("v3db question 2"), answer.salt, question.bytes()})};
}

// Format 1's signature covers none of these, so none may pass for signed.
bool has_format2_fields(const Answer& answer, const Attestation& attestation) {
  return attestation.latest || attestation.prove_until_ms != 0 || attestation.question ||
         answer.rerank != 0 || answer.filter || answer.widening ||
         std::ranges::any_of(answer.hits, [](const Hit& hit) {
           return hit.inner_product || !hit.attributes.empty();
         });
}

Status check_signed(const std::string& noun, std::string_view origin, ByteSpan bytes,
                    const auditing::Signature& signature, const VerifierKey& key) {
  if (origin != key.origin) {
    return Status::failure("the " + noun + " names another signer than " + key.origin);
  }
  if (!auditing::verify_ed25519(key.public_key, bytes, signature)) {
    return Status::failure("the " + noun +
                           "'s signature does not hold under this key: someone else signed it, or "
                           "it was changed after it was signed");
  }
  return Status::success();
}

}  // namespace

Result<std::vector<uint8_t>> auditing::signed_bytes(const Answer& answer,
                                                    const Attestation& attestation) {
  if (answer.manifest.format != 2) {
    if (!has_format2_fields(answer, attestation)) return format1_bytes(answer, attestation);
    return Status::failure("an answer of format 1 has a field that only format 2 has");
  }
  const Result<SealedAnswer> sealed = seal_with(answer, attestation);
  if (!sealed.ok()) return sealed.status();
  return format2_bytes(*sealed);
}

std::vector<uint8_t> auditing::signed_bytes(const Receipt& receipt) {
  ByteWriter out = begin_statement("v3db receipt 2", receipt.origin, receipt.version,
                                   receipt.commitment, receipt.time_ms);
  out.u64(static_cast<uint64_t>(receipt.prove_until_ms));
  out.text(receipt.id);
  out.raw(receipt.item_hash);
  return out.take();
}

Status verify_attestation(const Answer& answer, const VerifierKey& key) {
  if (!answer.attestation) return Status::failure("the answer is not signed");
  const Attestation& attestation = *answer.attestation;
  const auto bytes = auditing::signed_bytes(answer, attestation);
  if (!bytes.ok()) {
    return Status::failure("no signature can hold for this answer: " + bytes.message());
  }
  Status status = check_signed("answer", attestation.origin, *bytes, attestation.signature, key);
  if (status.ok() && commitment_of(answer.manifest) != answer.commitment) {
    return Status::failure("the answer's manifest is not the one behind its signed commitment");
  }
  return status;
}

Status verify_attestation(const SealedAnswer& answer, const VerifierKey& key) {
  const Attestation& attestation = answer.attestation;
  // The bytes of a claim that is not valid could be those of another.
  if (Status status = validate(answer.claim); !status.ok()) {
    return Status::failure("no signature can hold for this answer: " + status.message());
  }
  if (attestation.question) return Status::failure("a sealed answer cannot show its question");
  return check_signed("answer", attestation.origin, format2_bytes(answer), attestation.signature,
                      key);
}

Status verify_receipt(const Receipt& receipt, const VerifierKey& key) {
  return check_signed("receipt", receipt.origin, auditing::signed_bytes(receipt), receipt.signature,
                      key);
}

Result<SealedAnswer> seal(const Answer& answer) {
  if (answer.manifest.format != 2)
    return Status::failure("only an answer of format 2 can be sealed");
  if (!answer.attestation) return Status::failure("the answer is not signed");
  return seal_with(answer, *answer.attestation);
}

Result<Bundle> seal(Bundle bundle) {
  if (bundle.placement) return Status::failure("a placement has no answer to seal");
  if (!bundle.sealed) {
    Result<SealedAnswer> sealed = seal(bundle.answer);
    if (!sealed.ok()) return sealed.status();
    bundle.sealed = std::move(*sealed);
  }
  bundle.answer = {};
  return bundle;
}

Bytes32 item_hash(const PlacedItem& item) {
  ByteWriter vector;
  for (const float value : item.vector) {
    const auto bits = std::bit_cast<uint32_t>(value);
    vector.u32(bits << 1 == 0 ? 0 : bits);  // JSON tools turn -0 into 0
  }
  return hash::sha256({as_bytes("v3db written item 2"),
                       commitment::hash_item(item.id, item.payload, item.attributes),
                       vector.bytes()});
}

}  // namespace v3db
