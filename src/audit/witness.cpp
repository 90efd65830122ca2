#include "v3db/witness.h"

#include "audit/note.h"
#include "audit/spelling.h"

namespace v3db {
namespace auditing {
namespace {

VerifierKey as_note_key(const WitnessKey& key) { return {key.name, key.public_key}; }

struct Cosignature {
  int64_t time_ms = 0;
  std::string line;
};

// The first line of this witness decides, so a note cannot make a verifier check many.
Result<Cosignature> find_cosignature(std::string_view note, const WitnessKey& key) {
  const Result<Note> parts = split_note(note);
  if (!parts.ok()) return parts.status();
  for (const SignatureLine& line : parts->signatures) {
    const auto bytes = signature_by(line, as_note_key(key), KeyType::kCosignature);
    if (!bytes) continue;
    ByteReader in(*bytes);
    const uint64_t seconds = in.u64();
    const std::string message =
        "cosignature/v1\ntime " + std::to_string(seconds) + "\n" + std::string(parts->text);
    if (seconds > uint64_t{kMaxTimeMs} / 1000 ||
        !verify_ed25519(key.public_key, as_bytes(message), in.raw(in.remaining()))) {
      return Status::failure("the cosignature of " + key.name + " does not hold");
    }
    return Cosignature{static_cast<int64_t>(seconds) * 1000, text_of(line)};
  }
  return Status::failure("it has no cosignature of " + key.name);
}

}  // namespace
}  // namespace auditing

std::string to_string(const WitnessKey& key) {
  using namespace auditing;
  return join_key(as_note_key(key), key.public_key, KeyType::kCosignature);
}

Result<WitnessKey> parse_witness_key(std::string_view text) {
  Result<VerifierKey> key = auditing::parse_public_key(text, auditing::KeyType::kCosignature);
  if (!key.ok()) return key.status();
  return WitnessKey{std::move(key->origin), key->public_key};
}

Result<int64_t> cosigned_at(std::string_view note, const WitnessKey& key) {
  const auto cosignature = auditing::find_cosignature(note, key);
  if (!cosignature.ok()) return cosignature.status();
  return cosignature->time_ms;
}

std::string witness_request(std::string_view note, const ConsistencyProof& proof) {
  std::string body = "old " + std::to_string(proof.from_size) + "\n";
  for (const Bytes32& hash : proof.hashes) body += auditing::to_base64(hash) + "\n";
  return body + "\n" + std::string(note);
}

Result<std::string> add_cosignature(std::string_view note, std::string_view response,
                                    const WitnessKey& key) {
  using namespace auditing;
  const Result<Note> parts = split_note(note);
  if (!parts.ok()) return Status::failure("the checkpoint cannot be used: " + parts.message());
  const std::string head = std::string(parts->text) + "\n";
  const std::string answered = head + std::string(response);
  // An empty line in the response would move the end of the text that is checked.
  const Result<Note> reply = split_note(answered);
  if (!reply.ok() || reply->text != parts->text) {
    return Status::failure("the witness's response is not a list of signature lines");
  }
  const Result<Cosignature> cosignature = find_cosignature(answered, key);
  if (!cosignature.ok()) {
    return Status::failure("the witness's response cannot be used: " + cosignature.message());
  }
  std::string joined = head;
  for (const SignatureLine& line : parts->signatures) {
    if (!signature_by(line, as_note_key(key), KeyType::kCosignature)) joined += text_of(line);
  }
  return joined + cosignature->line;
}

Result<uint64_t> parse_witness_conflict(std::string_view response) {
  const auto size = auditing::from_decimal(auditing::trim(response));
  if (!size) return Status::failure("the witness's response is not the size of a log");
  return *size;
}

}  // namespace v3db
