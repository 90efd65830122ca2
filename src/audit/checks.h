// The single checks that an audit and a client are made of.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "audit/history.h"
#include "v3db/audit.h"

namespace v3db::auditing {

// An answer, a receipt or a placement, as far as the log and a policy care.
struct Subject {
  // Which version the signature says was asked for. Format 1 does not say.
  enum class Asked : uint8_t { kUnsaid, kLatest, kPinned };

  std::string noun;
  uint64_t version = 0;
  Bytes32 commitment{};
  std::optional<int64_t> time_ms;  // a placement is not signed, and has none
  std::optional<int64_t> prove_until_ms;
  Asked asked = Asked::kPinned;
  std::optional<Claim> search;  // its sizes only
};

// The answer must have an attestation.
Subject subject_of(const Answer& answer);
Subject subject_of(const SealedAnswer& answer);
Subject subject_of(const Receipt& receipt);
Subject subject_of(const Placement& placement);

struct Check {
  Verdict verdict = Verdict::kRight;
  std::string text;
  bool proves_fault = false;
  std::optional<Evidence> evidence;

  bool ok() const { return verdict == Verdict::kRight; }
};

Check check_of(Comparison comparison);
std::string capitalised(std::string text);
std::string sentence(std::string clause);
std::string version_text(uint64_t version);
// "90 s", "2.5 s", "3 days"
std::string duration_text(int64_t ms);

// Adds a finding. The verdict is that of the gravest, and a proved fault is graver than any other.
// Returns whether the check passed.
bool record(AuditReport& report, const char* name, Check check);

// `status` is what the subject's verification gave.
Check check_signature(const Subject& subject, const Status& status, const VerifierKey& key);
// The entry must be proved to be in the log, as the subject's version.
Check check_entry(const Subject& subject, const LogEntry& entry);
Check check_log(const Subject& subject, const Checkpoint& checkpoint,
                const std::optional<InclusionProof>& inclusion);
// Fails if a proved entry or a checkpoint has a later version from before the answer.
Check check_not_superseded(const Subject& subject, const std::optional<LogEntry>& later,
                           const Checkpoint& checkpoint);
// Fails if the checkpoint or its entry shows, to anyone, a fault in the answer, whose signature
// must hold. The check then has the evidence.
Check convict(const Answer& answer, const SignedCheckpoint& checkpoint,
              const std::optional<InclusionProof>& inclusion = {});

// Fails if `what`, such as "The answer", is dated later than `now_ms` by more than the policy
// allows.
Check check_not_ahead(const std::string& what, int64_t time_ms, int64_t now_ms,
                      const Policy& policy);
// Fails if a proved entry is dated after the checkpoint that holds it.
Check check_order(const LogEntry& entry, const Checkpoint& checkpoint);
// Fails if it is dated well before a checkpoint that did not have it yet.
Check check_not_backdated(const LogEntry& entry, const History& earlier, const Policy& policy);

// The policy's least sizes and least promise of a proof; and its least lifetime of a version.
Check check_terms(const Subject& subject, const Policy& policy);
Check check_lifetime(const LogEntry& entry, const LogEntry& next, const Policy& policy);

// For a subject without a proof that holds: kExpired if none was owed at `asked_ms`.
Check without_proof(const Subject& subject, std::string reason, std::optional<int64_t> asked_ms);

}  // namespace v3db::auditing
