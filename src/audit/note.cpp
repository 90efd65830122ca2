#include "audit/note.h"

#include <algorithm>

#include "audit/spelling.h"
#include "hash/sha256.h"
#include "v3db/text.h"

namespace v3db {
namespace auditing {
namespace {

constexpr size_t kKeyIdBytes = 4;
constexpr std::string_view kSignaturePrefix = "\xe2\x80\x94 ";  // an em dash
// The specification asks for room for 16 signatures of up to 5 kB.
constexpr size_t kMaxSignatures = 100;
constexpr size_t kMaxNoteBytes = size_t{1} << 20;

std::array<uint8_t, kKeyIdBytes> key_id_bytes(const VerifierKey& key, KeyType type) {
  const uint8_t separator[] = {'\n', static_cast<uint8_t>(type)};
  const Bytes32 digest = hash::sha256({as_bytes(key.origin), separator, key.public_key});
  return {digest[0], digest[1], digest[2], digest[3]};
}

}  // namespace

std::optional<KeyFields> split_key(std::string_view text, KeyType type) {
  const auto origin = cut(text, '+');
  const auto id = cut(text, '+');
  const auto bytes = from_base64(text);
  if (!origin || !id || !bytes || !validate_origin(*origin).ok()) return std::nullopt;
  ByteReader in(*bytes);
  if (KeyType{in.u8()} != type || in.remaining() != sizeof(Bytes32)) return std::nullopt;
  return KeyFields{*origin, *id, in.bytes32()};
}

std::string join_key(const VerifierKey& key, const Bytes32& material, KeyType type) {
  std::array<uint8_t, 1 + sizeof(Bytes32)> bytes{static_cast<uint8_t>(type)};
  std::ranges::copy(material, bytes.begin() + 1);
  return key.origin + "+" + key_id(key, type) + "+" + to_base64(bytes);
}

std::string key_id(const VerifierKey& key, KeyType type) { return to_hex(key_id_bytes(key, type)); }

Result<VerifierKey> parse_public_key(std::string_view text, KeyType type) {
  text = trim(text);
  if (text.starts_with(kPrivateKeyPrefix)) {
    return Status::failure("this is a private key: keep it secret, and give the public key");
  }
  const auto fields = split_key(text, type);
  if (!fields) {
    return Status::failure(
        type == KeyType::kNote
            ? "this is not an Ed25519 public key in the form origin+id+base64"
            : "this is not a witness's Ed25519 cosignature key in the form name+id+base64");
  }
  VerifierKey key{std::string(fields->origin), fields->material};
  if (fields->id != key_id(key, type)) {
    return Status::failure("the public key does not match its own id: copy it again");
  }
  if (!is_strong_point(key.public_key)) {
    return Status::failure("the public key is a weak one, under which anyone could sign");
  }
  return key;
}

bool is_note_text(std::string_view text) {
  const auto is_control = [](char c) { return static_cast<uint8_t>(c) < 0x20 && c != '\n'; };
  return text.ends_with('\n') && std::ranges::none_of(text, is_control) && is_utf8(text);
}

std::string text_of(const SignatureLine& line) {
  return std::string(kSignaturePrefix) + std::string(line.name) + " " + to_base64(line.bytes) +
         "\n";
}

std::optional<ByteSpan> signature_by(const SignatureLine& line, const VerifierKey& key,
                                     KeyType type) {
  if (line.name != key.origin) return std::nullopt;
  const auto id = key_id_bytes(key, type);
  if (!std::equal(id.begin(), id.end(), line.bytes.begin())) return std::nullopt;
  return ByteSpan(line.bytes).subspan(id.size());
}

std::string join_note(std::string_view text, const VerifierKey& key, const Signature& signature) {
  ByteWriter out;
  out.raw(key_id_bytes(key, KeyType::kNote));
  out.raw(signature);
  return std::string(text) + "\n" + text_of({key.origin, out.take()});
}

Result<Note> split_note(std::string_view note) {
  if (note.size() > kMaxNoteBytes) return Status::failure("it is too long to be a signed note");
  if (!is_note_text(note)) {
    return Status::failure(
        "it is not a signed note, which is UTF-8 text with a line feed alone at the end of every "
        "line, the last one included");
  }
  const size_t split = note.rfind("\n\n");
  if (split == std::string_view::npos) return Status::failure("it has no signature");
  Note parts{note.substr(0, split + 1)};
  for (std::string_view lines = note.substr(split + 2); auto line = cut(lines, '\n');) {
    if (parts.signatures.size() == kMaxSignatures)
      return Status::failure("it has too many signatures");
    const bool has_prefix = line->starts_with(kSignaturePrefix);
    if (has_prefix) line->remove_prefix(kSignaturePrefix.size());
    const std::string_view name = cut(*line, ' ').value_or("");
    auto bytes = from_base64(*line);
    if (!has_prefix || name.empty() || name.find('+') != std::string_view::npos || !bytes ||
        bytes->size() <= kKeyIdBytes) {
      return Status::failure("one of its signature lines is malformed");
    }
    parts.signatures.push_back({name, std::move(*bytes)});
  }
  return parts;
}

Result<std::string_view> open_note(std::string_view note, const VerifierKey& key) {
  const Result<Note> parts = split_note(note);
  if (!parts.ok()) return parts.status();
  bool is_signed = false;
  for (const SignatureLine& line : parts->signatures) {
    const std::optional<ByteSpan> signature = signature_by(line, key, KeyType::kNote);
    if (!signature) continue;
    if (!verify_ed25519(key.public_key, as_bytes(parts->text), *signature)) {
      return Status::failure("its signature does not match its text");
    }
    is_signed = true;
  }
  if (!is_signed) return Status::failure("it is not signed by this key");
  return parts->text;
}

}  // namespace auditing

Status validate_origin(std::string_view origin) {
  const auto allowed = [](char c) { return c > ' ' && c <= '~' && c != '+'; };
  if (origin.empty() || origin.size() > 255 || !std::ranges::all_of(origin, allowed)) {
    return Status::failure(
        "an origin must be 1 to 255 printable ASCII characters without spaces or '+', such as "
        "example.com/products");
  }
  return Status::success();
}

std::string to_string(const VerifierKey& key) { return auditing::join_key(key, key.public_key); }

Result<VerifierKey> parse_verifier_key(std::string_view text) {
  return auditing::parse_public_key(text, auditing::KeyType::kNote);
}

}  // namespace v3db
