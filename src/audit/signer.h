// The operator's private key, and everything that it signs.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "v3db/audit.h"

namespace v3db::auditing {

inline constexpr size_t kMaxNonceBytes = 256;

// The system's clock, in milliseconds since 1970.
int64_t now_ms();
// Throws unless the time is from 0 to kMaxTimeMs.
void require_time(int64_t time_ms);

// What a format 2 answer says besides format 1's. Format 1 ignores the first two.
struct AnswerTerms {
  bool latest = true;  // the request named no version
  int64_t proof_window_ms = kDefaultProofWindowMs;
  std::optional<std::string> question;  // UTF-8 of at most kMaxQuestionBytes
};

// Holds the key inside OpenSSL, so printing or serialising a Signer shows nothing secret. Copies
// share the key, and any number of threads may sign at once. Failures throw Error.
class Signer {
 public:
  static Signer generate(std::string_view origin);
  // Reads what reveal_private_key() wrote. Its error (kDamaged) never quotes the text.
  static Signer from_private_key(std::string_view text);

  // The only way to the secret: "PRIVATE+KEY+origin+id+base64", as Go's note package spells it.
  // Write it only to a file that no one else can read.
  std::string reveal_private_key() const;

  const VerifierKey& verifier_key() const { return verifier_key_; }

  // Sets answer.attestation. An audit faults a time before the version's own, so pass
  // max(now_ms(), entry.time_ms). A nonce is UTF-8 of at most kMaxNonceBytes.
  void sign_answer(Answer& answer, uint64_t version, int64_t time_ms,
                   std::optional<std::string> nonce = std::nullopt,
                   const AnswerTerms& terms = {}) const;

  // Says that the entry's version holds the item, whose own commitment and manifest are ignored.
  Receipt sign_receipt(const PlacedItem& item, const LogEntry& entry, int64_t time_ms,
                       int64_t proof_window_ms = kDefaultProofWindowMs) const;

  // A signed note of `text`, which is lines of UTF-8 without control characters.
  std::string sign_note(std::string_view text) const;

 private:
  struct Secret;

  Signer(std::string_view origin, const Bytes32& seed);

  std::shared_ptr<const Secret> secret_;
  VerifierKey verifier_key_;
};

}  // namespace v3db::auditing
