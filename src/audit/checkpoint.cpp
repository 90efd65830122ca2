#include "audit/checkpoint.h"

#include "audit/merkle.h"
#include "audit/note.h"
#include "audit/spelling.h"

namespace v3db {
namespace {

constexpr std::string_view kTimePrefix = "v3db-time/1 ";
// Far above any honest one, and small enough that one note can carry others.
constexpr size_t kMaxTextBytes = 65536;
constexpr std::string_view kUndated = "it does not say when it was signed";

Status unusable(std::string_view reason) {
  return Status::failure("the checkpoint cannot be used: " + std::string(reason));
}

}  // namespace

std::string auditing::checkpoint_text(const Checkpoint& checkpoint) {
  std::string plain = checkpoint.origin + "\n" + std::to_string(checkpoint.size) + "\n" +
                      to_base64(checkpoint.root) + "\n";
  if (!checkpoint.dated) return plain;
  return plain + std::string(kTimePrefix) + std::to_string(checkpoint.time_ms) + "\n";
}

std::string auditing::describe(const Checkpoint& checkpoint) {
  return std::to_string(checkpoint.size) + (checkpoint.size == 1 ? " version" : " versions") +
         (checkpoint.dated ? " at " + format_time(checkpoint.time_ms) : "");
}

std::string to_string(const LogEntry& entry) {
  return "v3db-entry/1 " + std::to_string(entry.version) + " " + to_hex(entry.commitment) + " " +
         std::to_string(entry.time_ms) + "\n";
}

Result<Checkpoint> open_any_checkpoint(std::string_view note, const VerifierKey& key) {
  using namespace auditing;
  Result<std::string_view> text = open_note(note, key);
  if (!text.ok()) return unusable(text.message());
  if (text->size() > kMaxTextBytes) return unusable("it is too long");

  const auto line = [&] { return cut(*text, '\n').value_or(""); };
  if (line() != key.origin) return unusable("it is not about the log " + key.origin);
  const auto size = from_decimal(line());
  const auto root = from_base64(line());
  if (!size || !root || root->size() != sizeof(Bytes32)) {
    return unusable("its size or root hash is malformed");
  }
  const bool dated = !text->empty();
  const std::string_view time_line = line();
  uint64_t time = 0;
  if (dated) {
    if (!time_line.starts_with(kTimePrefix)) return unusable(kUndated);
    time = from_decimal(time_line.substr(kTimePrefix.size())).value_or(UINT64_MAX);
    if (time > uint64_t{kMaxTimeMs}) return unusable(kUndated);
  }
  // Further extension lines are opaque.
  while (!text->empty()) {
    if (line().empty()) return unusable("it has an empty line");
  }
  Checkpoint checkpoint{key.origin, *size, ByteReader(*root).bytes32(), static_cast<int64_t>(time),
                        dated};
  if (checkpoint.size == 0 && checkpoint.root != empty_root()) {
    return unusable("its log is empty, but its root hash is not an empty log's");
  }
  return checkpoint;
}

Result<Checkpoint> open_checkpoint(std::string_view note, const VerifierKey& key) {
  Result<Checkpoint> checkpoint = open_any_checkpoint(note, key);
  if (checkpoint.ok() && !checkpoint->dated) return unusable(kUndated);
  return checkpoint;
}

Status verify_inclusion(const InclusionProof& proof, const Checkpoint& checkpoint) {
  // Version 0 wraps to an index that no tree has.
  if (auditing::root_from_inclusion(auditing::hash_entry(proof.entry), proof.entry.version - 1,
                                    checkpoint.size, proof.hashes) != checkpoint.root) {
    return Status::failure("the inclusion proof of version " + std::to_string(proof.entry.version) +
                           " does not lead to the checkpoint's root hash");
  }
  return Status::success();
}

Status verify_consistency(const ConsistencyProof& proof, const Checkpoint& from,
                          const Checkpoint& to) {
  if (from.origin != to.origin) return Status::failure("the checkpoints are of different logs");
  if (proof.from_size != from.size || proof.to_size != to.size) {
    return Status::failure("the consistency proof goes from " + std::to_string(proof.from_size) +
                           " to " + std::to_string(proof.to_size) + " versions, not from " +
                           std::to_string(from.size) + " to " + std::to_string(to.size));
  }
  if (!auditing::is_consistent(proof, to.root)) {
    return Status::failure("the consistency proof does not lead to the longer log's root hash");
  }
  if (proof.from_root != from.root) {
    return Status::failure("the longer log does not start with the shorter one");
  }
  return Status::success();
}

}  // namespace v3db
