// C2SP signed notes (c2sp.org/signed-note) under one Ed25519 key.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "audit/ed25519.h"
#include "v3db/audit.h"

namespace v3db::auditing {

inline constexpr std::string_view kPrivateKeyPrefix = "PRIVATE+KEY+";

// Public and private keys are both spelled "origin+id+base64(0x01, 32 bytes)".
struct KeyFields {
  std::string_view origin;
  std::string_view id;
  Bytes32 material{};
};
std::optional<KeyFields> split_key(std::string_view text);
std::string join_key(const VerifierKey& key, const Bytes32& material);
// Eight hexadecimal digits.
std::string key_id(const VerifierKey& key);

// Lines of UTF-8 without control characters. Nothing else is ever signed as a note.
bool is_note_text(std::string_view text);

std::string join_note(std::string_view text, const VerifierKey& key, const Signature& signature);

// The note's text, if `key` signed it. Signatures of other keys, such as witnesses, are ignored.
Result<std::string_view> open_note(std::string_view note, const VerifierKey& key);

}  // namespace v3db::auditing
