// The operator's public key and its append-only log of versions. Safe on any bytes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/manifest.h"
#include "v3db/status.h"

namespace v3db {

// Of the log's proofs, and of a bundle, evidence or a report that holds nothing newer.
inline constexpr uint32_t kAuditFormat = 1;
// Times are milliseconds since 1970, UTC, from 0 to the end of the year 9999.
inline constexpr int64_t kMaxTimeMs = 253402300799999;

// "2026-01-31T12:00:00.000Z". A time out of range is shown as a count of milliseconds.
std::string format_time(int64_t time_ms);

// ---- Keys

struct VerifierKey {
  std::string origin;    // names the log and its key
  Bytes32 public_key{};  // Ed25519

  bool operator==(const VerifierKey&) const = default;
};

// An origin is 1 to 255 printable ASCII characters, without spaces or '+'.
Status validate_origin(std::string_view origin);

// The C2SP form, "origin+id+base64". Parsing ignores white space around it, and never quotes its
// input, which could be a private key given by mistake.
std::string to_string(const VerifierKey& key);
Result<VerifierKey> parse_verifier_key(std::string_view text);

// ---- The log

// Versions count from 1, and version v is leaf v - 1 of the log's RFC 6962 tree.
struct LogEntry {
  uint64_t version = 0;
  Bytes32 commitment{};
  int64_t time_ms = 0;  // when the version was published

  bool operator==(const LogEntry&) const = default;
};

// The bytes of the entry's leaf: one line of text.
std::string to_string(const LogEntry& entry);

// The operator's statement that at `time_ms` its whole log was these `size` entries.
struct Checkpoint {
  std::string origin;
  uint64_t size = 0;  // also the latest version
  Bytes32 root{};
  int64_t time_ms = 0;
  bool dated = true;  // false for a plain checkpoint, which has no time

  bool operator==(const Checkpoint&) const = default;
};

// Reads a C2SP signed note, and succeeds only if `key` signed it as a checkpoint of its own log.
Result<Checkpoint> open_checkpoint(std::string_view note, const VerifierKey& key);
// The same, but it also takes a plain checkpoint: one without the line that gives the time.
Result<Checkpoint> open_any_checkpoint(std::string_view note, const VerifierKey& key);

struct InclusionProof {
  LogEntry entry;
  std::vector<Bytes32> hashes;  // RFC 6962 audit path

  bool operator==(const InclusionProof&) const = default;
};

Status verify_inclusion(const InclusionProof& proof, const Checkpoint& checkpoint);

// Shows that the first `from_size` entries of a log of `to_size` have the root `from_root`. Naming
// that root is what tells a fork (a sound proof of another root) from a damaged proof.
struct ConsistencyProof {
  uint64_t from_size = 0;
  uint64_t to_size = 0;
  Bytes32 from_root{};
  std::vector<Bytes32> hashes;  // RFC 6962 consistency proof

  bool operator==(const ConsistencyProof&) const = default;
};

// Succeeds only if the log of `to` starts with the log of `from`.
Status verify_consistency(const ConsistencyProof& proof, const Checkpoint& from,
                          const Checkpoint& to);

// ---- JSON: one line each, with no newline at the end

std::string to_json(const LogEntry& entry);
std::string to_json(const InclusionProof& proof);
std::string to_json(const ConsistencyProof& proof);

Result<InclusionProof> parse_inclusion_proof(std::string_view json);
Result<ConsistencyProof> parse_consistency_proof(std::string_view json);

}  // namespace v3db
