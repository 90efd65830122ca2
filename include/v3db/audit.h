// What a third party concludes with nothing but the operator's public key. Everything here is safe
// on any bytes, and reads no clock. docs/audit.md explains the checks and the verdicts.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "v3db/bundle.h"
#include "v3db/log.h"
#include "v3db/policy.h"

namespace v3db {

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
  kExpired,          // there is no proof, and none is owed any more
  kContradicted,     // the operator signed two different answers to one request on one version
  kMisdated,         // a signed time is not what the caller's clock or the witnesses say
  kMismatched,       // not about the request, the answer or the item that the caller holds
  kAgainstPolicy,    // less than the caller's policy demands
  kUnwitnessed,      // too few witnesses are shown to have seen the version; perhaps not yet
  kUnreachable,      // the operator could not be asked, which shows nothing about it
};

// The name without its k, in snake case: "right", "wrong_or_unproved", and so on.
std::string_view name_of(Verdict verdict);

enum class Outcome : uint8_t { kPassed, kFailed, kUnknown };
std::string_view name_of(Outcome outcome);

struct Finding {
  // "bundle", "copy", "receipt", "request", "signature", "log", "proof", "current", "time",
  // "policy", "witnesses" or "history"
  std::string check;
  Outcome outcome = Outcome::kUnknown;
  std::string text;  // whole sentences

  bool operator==(const Finding&) const = default;
};

// ---- Evidence

// Two statements that no honest operator could both have signed: two checkpoints, two answers, or
// an answer and, as `first`, a checkpoint whose log contradicts it or had already superseded it.
struct Evidence {
  std::string first;  // signed notes
  std::string second;
  std::optional<ConsistencyProof> consistency;  // for a fork between logs of different sizes
  std::vector<Answer> answers;
  std::optional<InclusionProof> inclusion;  // of the entry that speaks against the answer

  bool operator==(const Evidence&) const = default;
};

struct Comparison {
  // kRight if the two agree; what went wrong, if they cannot both be honest; kNotSigned; or
  // kIncomplete if nothing follows from them.
  Verdict verdict = Verdict::kIncomplete;
  std::string text;
  std::optional<Evidence> evidence;  // exactly when the operator is proved to be at fault
};

// Compares two signed notes, in either order. The proof goes from the smaller log to the larger.
Comparison compare_checkpoints(std::string_view first, std::string_view second,
                               const std::optional<ConsistencyProof>& consistency,
                               const VerifierKey& key);

// A request has one true answer on a version, so two that differ need no proof to convict.
Comparison compare_answers(const Answer& first, const Answer& second, const VerifierKey& key);

// The evidence holds if the result has evidence too.
Comparison check_evidence(const Evidence& evidence, const VerifierKey& key);

// What to keep of two checkpoints of one history, either of which may be an earlier result or
// empty. The result is the newest note of the longer log, and carries those other notes that could
// yet prove a rollback as lines that other readers ignore. Whatever takes a note here takes it.
std::string keep_checkpoints(std::string_view kept, std::string_view note, const VerifierKey& key);

// ---- Auditing

// Remembers the last few proofs of format 2 that held, so that the answers of a batch cost one
// verification. For one thread at a time.
class ProofCache {
 public:
  // Gives what verify() would.
  Result<Accepted> verify(const Claim& claim, std::span<const uint8_t> proof, Security lowest);
  // How many proofs it has had to verify.
  uint64_t verified() const { return verified_; }

 private:
  std::vector<std::pair<std::vector<uint8_t>, ProvedClaims>> proofs_;  // the newest last
  uint64_t verified_ = 0;
};

struct AuditOptions {
  Security lowest = Security::kStandard;
  // A signed note that the auditor kept, and a proof between it and the bundle's checkpoint.
  std::optional<std::string> earlier_checkpoint;
  std::optional<ConsistencyProof> consistency;

  // The caller's clock. Without it nothing is found to be dated in the future, or to have expired.
  std::optional<int64_t> now_ms;
  // When the caller asked for the proof, if it did so itself. A deadline is judged by that time.
  std::optional<int64_t> challenged_ms;
  Policy policy;
  std::vector<Cosigned> cosigned;  // besides the bundle's
  // The client's own copy. The verdict is then on it, whichever the bundle holds; this also opens
  // a sealed bundle.
  std::optional<Answer> answer;
  // For a placement, which must then be of the item as its owner wrote it: the operator's receipt
  // for the write, and the owner's own copy.
  std::optional<Receipt> receipt;
  std::optional<PlacedItem> item;
  ProofCache* proofs = nullptr;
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
  // For kForked, kRolledBack and kContradicted, and for a fault that the bundle alone does not
  // show.
  std::optional<Evidence> evidence;
  std::optional<size_t> row;  // which of several answers a client refused

  bool ok() const { return verdict == Verdict::kRight; }
};

AuditReport audit(const Bundle& bundle, const VerifierKey& key, const AuditOptions& options = {});
// The same from a file: a bundle of any kind, or a signed answer or a receipt by itself, for which
// the report says what to ask for. Anything else is kDamaged. `read` gets the bundle or answer.
AuditReport audit(std::string_view bundle_json, const VerifierKey& key,
                  const AuditOptions& options = {});
AuditReport audit(std::string_view bundle_json, const VerifierKey& key, const AuditOptions& options,
                  std::optional<Bundle>& read);

// The verdict and one line for each finding, safe to print on a terminal.
std::string to_text(const AuditReport& report);

// ---- JSON: one line each, with no newline at the end

std::string to_json(const Evidence& evidence);
std::string to_json(const Comparison& comparison);
std::string to_json(const AuditReport& report);

Result<Evidence> parse_evidence(std::string_view json);

}  // namespace v3db
