#include "audit/signer.h"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "audit/attestation.h"
#include "audit/note.h"
#include "audit/spelling.h"
#include "base/random.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::auditing {
namespace {

void require_openssl(bool succeeded) {
  if (!succeeded) throw Error(ErrorKind::kSystem, "OpenSSL could not use an Ed25519 key");
}

int64_t deadline_after(int64_t time_ms, int64_t window_ms) {
  if (window_ms < 0)
    throw Error(ErrorKind::kBadInput, "a proof cannot be owed for a negative time");
  return time_ms + std::min(window_ms, kMaxTimeMs - time_ms);
}

struct WipedSeed {
  ~WipedSeed() { OPENSSL_cleanse(bytes.data(), bytes.size()); }
  Bytes32 bytes{};
};

}  // namespace

int64_t now_ms() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(now).count();
}

void require_time(int64_t time_ms) {
  if (time_ms < 0 || time_ms > kMaxTimeMs) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("the time {} is not between 1970 and 9999: check the system's clock",
                            format_time(time_ms)));
  }
}

struct Signer::Secret {
  // OpenSSL lets threads share a key, but not a context.
  Signature sign(ByteSpan message) const {
    const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(),
                                                                          EVP_MD_CTX_free);
    Signature signature{};
    size_t size = signature.size();
    require_openssl(context &&
                    EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key.get()) == 1 &&
                    EVP_DigestSign(context.get(), signature.data(), &size, message.data(),
                                   message.size()) == 1);
    return signature;
  }

  std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key{nullptr, EVP_PKEY_free};
};

Signer::Signer(std::string_view origin, const Bytes32& seed) {
  or_throw(validate_origin(origin));
  auto secret = std::make_shared<Secret>();
  secret->key.reset(
      EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, seed.data(), seed.size()));
  verifier_key_.origin = origin;
  size_t size = verifier_key_.public_key.size();
  require_openssl(
      secret->key &&
      EVP_PKEY_get_raw_public_key(secret->key.get(), verifier_key_.public_key.data(), &size) == 1);
  secret_ = std::move(secret);
}

Signer Signer::generate(std::string_view origin) {
  WipedSeed seed;
  secure_random(seed.bytes);
  return {origin, seed.bytes};
}

Signer Signer::from_private_key(std::string_view text) {
  text = trim(text);
  if (text.starts_with(kPrivateKeyPrefix)) {
    if (const auto fields = split_key(text.substr(kPrivateKeyPrefix.size()))) {
      Signer signer(fields->origin, fields->material);
      if (fields->id == key_id(signer.verifier_key_)) return signer;
    }
  }
  throw Error(ErrorKind::kDamaged, "the private key is damaged: restore it from a backup");
}

std::string Signer::reveal_private_key() const {
  WipedSeed seed;
  size_t size = seed.bytes.size();
  require_openssl(EVP_PKEY_get_raw_private_key(secret_->key.get(), seed.bytes.data(), &size) == 1);
  return std::string(kPrivateKeyPrefix) + join_key(verifier_key_, seed.bytes);
}

void Signer::sign_answer(Answer& answer, uint64_t version, int64_t time_ms,
                         std::optional<std::string> nonce, const AnswerTerms& terms) const {
  require_time(time_ms);
  if (nonce && (nonce->size() > kMaxNonceBytes || !is_utf8(*nonce))) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("a nonce must be UTF-8 text of at most {} bytes", kMaxNonceBytes));
  }
  if (terms.question && answer.manifest.format != 2) {
    throw Error(ErrorKind::kBadInput,
                Message::of("an answer of format 1 cannot carry a {}: use {} first",
                            Option("question"), Option("upgrade()")));
  }
  if (terms.question && (terms.question->size() > kMaxQuestionBytes || !is_utf8(*terms.question))) {
    throw Error(ErrorKind::kBadInput, Message::of("{} must be UTF-8 text of at most {} bytes",
                                                  Option("question"), kMaxQuestionBytes));
  }
  Attestation attestation{verifier_key_.origin, version, time_ms, std::move(nonce)};
  if (answer.manifest.format == 2) {
    attestation.latest = terms.latest;
    attestation.prove_until_ms = deadline_after(time_ms, terms.proof_window_ms);
    attestation.question = terms.question;
  }
  attestation.signature = secret_->sign(or_throw(signed_bytes(answer, attestation)));
  answer.attestation = std::move(attestation);
}

Receipt Signer::sign_receipt(const PlacedItem& item, const LogEntry& entry, int64_t time_ms,
                             int64_t proof_window_ms) const {
  time_ms = std::max(time_ms, entry.time_ms);
  require_time(time_ms);
  Receipt receipt{verifier_key_.origin,
                  entry.version,
                  entry.commitment,
                  time_ms,
                  deadline_after(time_ms, proof_window_ms),
                  item.id,
                  item_hash(item)};
  receipt.signature = secret_->sign(signed_bytes(receipt));
  return receipt;
}

std::string Signer::sign_note(std::string_view text) const {
  if (!is_note_text(text)) {
    throw Error(ErrorKind::kBadInput, "a note must be lines of UTF-8 without control characters");
  }
  return join_note(text, verifier_key_, secret_->sign(as_bytes(text)));
}

}  // namespace v3db::auditing
