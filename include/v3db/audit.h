// What a third party checks with nothing but the operator's public key: signed answers, the log of
// versions, and bundles. Everything here is safe on any bytes. docs/audit.md gives the formats.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/answer.h"
#include "v3db/status.h"
#include "v3db/verify.h"

namespace v3db {

// Of a bundle, of evidence, of a consistency proof's file and of a report.
inline constexpr uint32_t kAuditFormat = 1;
// A reader may stop here: no longer bundle is parsed.
inline constexpr size_t kMaxBundleBytes = (size_t{1} << 30) + 2 * kMaxProofBytes;
// Times are milliseconds since 1970, UTC, from 0 to the end of the year 9999.
inline constexpr int64_t kMaxTimeMs = 253402300799999;

// "2026-01-31T12:00:00.000Z". A time out of range is shown as a count of milliseconds.
std::string format_time(int64_t time_ms);

// ---- Keys and signed answers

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

// Succeeds only if `key` signed exactly this answer. Says nothing about whether it is right.
Status verify_attestation(const Answer& answer, const VerifierKey& key);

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

  bool operator==(const Checkpoint&) const = default;
};

// Reads a C2SP signed note, and succeeds only if `key` signed it as a checkpoint of its own log.
Result<Checkpoint> open_checkpoint(std::string_view note, const VerifierKey& key);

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

// ---- Verdicts

enum class Verdict : uint8_t {
  kRight,            // signed, logged, current when given, and proved
  kWrongOrUnproved,  // the proof is missing or does not hold
  kNotSigned,        // unsigned, signed by someone else, or changed since it was signed
  kNotInLog,         // the answer's version is not shown to be in the log
  kSuperseded,       // right for its version, but a later one had been published
  kForked,           // the operator signed two histories
  kRolledBack,       // the operator signed a shorter log after a longer one
  kIncomplete,       // nothing failed, but something that a check needs is missing
  kDamaged,          // the bundle cannot be read
};

// "right", "wrong_or_unproved", "not_signed", "not_in_log", "superseded", "forked", "rolled_back",
// "incomplete", "damaged".
std::string_view name_of(Verdict verdict);

enum class Outcome : uint8_t { kPassed, kFailed, kUnknown };
std::string_view name_of(Outcome outcome);

struct Finding {
  std::string check;  // "bundle", "signature", "log", "proof", "current" or "history"
  Outcome outcome = Outcome::kUnknown;
  std::string text;  // whole sentences

  bool operator==(const Finding&) const = default;
};

// ---- Comparing checkpoints

// Two checkpoints that no honest log could both have signed.
struct Evidence {
  std::string first;  // signed notes
  std::string second;
  std::optional<ConsistencyProof> consistency;  // for a fork between logs of different sizes

  bool operator==(const Evidence&) const = default;
};

struct Comparison {
  // kRight if one log extends the other, kForked, kRolledBack, kNotSigned, or kIncomplete if the
  // consistency proof is missing or damaged.
  Verdict verdict = Verdict::kIncomplete;
  std::string text;
  std::optional<Evidence> evidence;  // exactly for kForked and kRolledBack
};

// Compares two signed notes, in either order. The proof goes from the smaller log to the larger.
Comparison compare_checkpoints(std::string_view first, std::string_view second,
                               const std::optional<ConsistencyProof>& consistency,
                               const VerifierKey& key);

// Evidence holds if the verdict is kForked or kRolledBack.
Comparison check_evidence(const Evidence& evidence, const VerifierKey& key);

// ---- Bundles

struct Bundle {
  Answer answer;
  std::vector<uint8_t> proof;               // empty if the operator gave none
  std::string checkpoint;                   // a note signed no earlier than the answer
  std::optional<InclusionProof> inclusion;  // of the answer's version
  std::optional<InclusionProof> next;       // of the version after it, if the checkpoint has one

  bool operator==(const Bundle&) const = default;
};

struct AuditOptions {
  Security lowest = Security::kStandard;
  // A signed note that the auditor kept, and a proof between it and the bundle's checkpoint.
  std::optional<std::string> earlier_checkpoint;
  std::optional<ConsistencyProof> consistency;
};

struct [[nodiscard]] AuditReport {
  Verdict verdict = Verdict::kDamaged;
  // True only if statements that the operator signed contradict each other. Whoever carried a
  // bundle can spoil it, so any other failure may be no fault of the operator's.
  bool proves_fault = false;
  std::string summary;            // the verdict in plain words
  std::vector<Finding> findings;  // a check that depends on a failed one is left out
  // The answer's version and the one after it, where the log is proved to hold them.
  std::optional<LogEntry> entry;
  std::optional<LogEntry> next_entry;
  std::optional<Evidence> evidence;  // exactly for kForked and kRolledBack

  bool ok() const { return verdict == Verdict::kRight; }
};

AuditReport audit(const Bundle& bundle, const VerifierKey& key, const AuditOptions& options = {});
// The same from a bundle's file. One that does not parse is kDamaged.
AuditReport audit(std::string_view bundle_json, const VerifierKey& key,
                  const AuditOptions& options = {});

// The verdict and one line for each finding, safe to print on a terminal.
std::string to_text(const AuditReport& report);

// ---- JSON: one line each, with no newline at the end

std::string to_json(const LogEntry& entry);
std::string to_json(const InclusionProof& proof);
std::string to_json(const ConsistencyProof& proof);
std::string to_json(const Evidence& evidence);
std::string to_json(const Comparison& comparison);
std::string to_json(const Bundle& bundle);
std::string to_json(const AuditReport& report);

Result<InclusionProof> parse_inclusion_proof(std::string_view json);
Result<ConsistencyProof> parse_consistency_proof(std::string_view json);
Result<Evidence> parse_evidence(std::string_view json);
Result<Bundle> parse_bundle(std::string_view json);

}  // namespace v3db
