// C2SP signed notes (c2sp.org/signed-note) under Ed25519 keys.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "audit/ed25519.h"
#include "v3db/log.h"

namespace v3db::auditing {

inline constexpr std::string_view kPrivateKeyPrefix = "PRIVATE+KEY+";

// What a key may sign, which is part of its id.
enum class KeyType : uint8_t { kNote = 1, kCosignature = 4 };

// Public and private keys are both spelled "origin+id+base64(type, 32 bytes)".
struct KeyFields {
  std::string_view origin;
  std::string_view id;
  Bytes32 material{};
};
std::optional<KeyFields> split_key(std::string_view text, KeyType type = KeyType::kNote);
std::string join_key(const VerifierKey& key, const Bytes32& material,
                     KeyType type = KeyType::kNote);
// Eight hexadecimal digits.
std::string key_id(const VerifierKey& key, KeyType type = KeyType::kNote);
Result<VerifierKey> parse_public_key(std::string_view text, KeyType type);

// Lines of UTF-8 without control characters. Nothing else is ever signed as a note.
bool is_note_text(std::string_view text);

struct SignatureLine {
  std::string_view name;
  std::vector<uint8_t> bytes;  // a key's id, and then its signature
};
std::string text_of(const SignatureLine& line);
// What follows the id, if the line is of this key.
std::optional<ByteSpan> signature_by(const SignatureLine& line, const VerifierKey& key,
                                     KeyType type);

struct Note {
  std::string_view text;
  std::vector<SignatureLine> signatures;
};
// Checks the form, but no signature.
Result<Note> split_note(std::string_view note);

std::string join_note(std::string_view text, const VerifierKey& key, const Signature& signature);

// The note's text, if `key` signed it. Signatures of other keys, such as witnesses, are ignored.
Result<std::string_view> open_note(std::string_view note, const VerifierKey& key);

}  // namespace v3db::auditing
