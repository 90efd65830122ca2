#include "audit/checks.h"

#include <algorithm>
#include <utility>

#include "audit/checkpoint.h"
#include "base/bytes.h"
#include "spec/widening.h"

namespace v3db::auditing {
namespace {

// Gravest first. A broken history stands whatever the answer is, and a proof means nothing until
// its commitment is tied to the operator's key and log. A client of format 1 that pinned a version
// takes kSuperseded for a pass, so that must hide no failure.
constexpr std::array kByGravity = {
    Verdict::kDamaged,      Verdict::kForked,        Verdict::kRolledBack,
    Verdict::kContradicted, Verdict::kNotSigned,     Verdict::kMismatched,
    Verdict::kNotInLog,     Verdict::kMisdated,      Verdict::kWrongOrUnproved,
    Verdict::kExpired,      Verdict::kAgainstPolicy, Verdict::kUnreachable,
    Verdict::kUnwitnessed,  Verdict::kSuperseded,    Verdict::kIncomplete,
    Verdict::kRight};

Outcome outcome_of(Verdict verdict) {
  if (verdict == Verdict::kRight) return Outcome::kPassed;
  const bool is_open = verdict == Verdict::kIncomplete || verdict == Verdict::kUnreachable ||
                       verdict == Verdict::kUnwitnessed || verdict == Verdict::kExpired;
  return is_open ? Outcome::kUnknown : Outcome::kFailed;
}

Subject signed_search(const Attestation& attestation, const Bytes32& commitment, Claim sizes) {
  Subject subject{"answer", attestation.version, commitment, attestation.time_ms};
  subject.asked = Subject::Asked::kUnsaid;
  if (sizes.manifest.format == 2) {
    subject.prove_until_ms = attestation.prove_until_ms;
    subject.asked = attestation.latest ? Subject::Asked::kLatest : Subject::Asked::kPinned;
  }
  subject.search = std::move(sizes);
  return subject;
}

// A signed time may be any 64 bits, and differences of times must not overflow.
int64_t in_range(int64_t time_ms) { return std::clamp<int64_t>(time_ms, 0, kMaxTimeMs); }

}  // namespace

Subject subject_of(const Answer& answer) {
  return signed_search(*answer.attestation, answer.commitment,
                       {answer.manifest, answer.k, answer.n_probe, answer.rerank});
}

Subject subject_of(const SealedAnswer& answer) {
  return signed_search(answer.attestation, commitment_of(answer.claim.manifest), answer.claim);
}

Subject subject_of(const Receipt& receipt) {
  return {"receipt", receipt.version, receipt.commitment, receipt.time_ms, receipt.prove_until_ms};
}

Subject subject_of(const Placement& placement) {
  return {"placement", placement.version, placement.item.commitment};
}

Check check_of(Comparison comparison) {
  return {comparison.verdict, std::move(comparison.text), comparison.evidence.has_value(),
          std::move(comparison.evidence)};
}

std::string capitalised(std::string text) {
  if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') text[0] += 'A' - 'a';
  return text;
}

std::string sentence(std::string clause) {
  if (!clause.ends_with('.')) clause += '.';
  return capitalised(std::move(clause));
}

std::string version_text(uint64_t version) { return "version " + std::to_string(version); }

std::string duration_text(int64_t ms) {
  constexpr int64_t kDay = 86400000;
  if (ms >= 3 * kDay) return std::to_string(ms / kDay) + " days";
  return ms >= 10000 || ms % 1000 == 0 ? std::to_string(ms / 1000) + " s"
                                       : std::to_string(ms) + " ms";
}

bool record(AuditReport& report, const char* name, Check check) {
  report.findings.push_back({name, outcome_of(check.verdict), std::move(check.text)});
  const auto rank = [](bool proves_fault, Verdict verdict) {
    return std::pair(!proves_fault, std::ranges::find(kByGravity, verdict));
  };
  if (rank(check.proves_fault, check.verdict) < rank(report.proves_fault, report.verdict)) {
    report.verdict = check.verdict;
    report.proves_fault = check.proves_fault;
    report.evidence = std::move(check.evidence);
  }
  return check.ok();
}

Check check_signature(const Subject& subject, const Status& status, const VerifierKey& key) {
  if (!status.ok()) return {Verdict::kNotSigned, sentence(status.message())};
  return {Verdict::kRight, "The key of " + key.origin + " signed this " + subject.noun + " for " +
                               version_text(subject.version) + ", dated " +
                               format_time(*subject.time_ms) + "."};
}

Check check_entry(const Subject& subject, const LogEntry& entry) {
  const std::string version = version_text(subject.version);
  if (entry.commitment != subject.commitment) {
    const bool is_signed = subject.time_ms.has_value();
    return {
        Verdict::kNotInLog,
        (is_signed ? "The operator signed the " + subject.noun : "The " + subject.noun + " is") +
            " for the commitment " + to_hex(subject.commitment) +
            ", but the log has another commitment as " + version + ", " + to_hex(entry.commitment) +
            ".",
        is_signed};
  }
  if (subject.time_ms && entry.time_ms > *subject.time_ms) {
    return {Verdict::kNotInLog,
            "The log says that " + version + " was published at " + format_time(entry.time_ms) +
                ", after the " + subject.noun + " was given.",
            true};
  }
  return {Verdict::kRight, "The operator's log has the " + subject.noun + "'s commitment as " +
                               version + ", published at " + format_time(entry.time_ms) + "."};
}

Check check_log(const Subject& subject, const Checkpoint& checkpoint,
                const std::optional<InclusionProof>& inclusion) {
  const std::string version = version_text(subject.version);
  if (subject.version == 0) {
    return {Verdict::kNotInLog, "No log has a version 0.", subject.time_ms.has_value()};
  }
  if (subject.version > checkpoint.size) {
    const bool is_later =
        checkpoint.dated && subject.time_ms && checkpoint.time_ms > *subject.time_ms;
    return {Verdict::kNotInLog,
            "The " + subject.noun + " is from " + version + ", but the checkpoint's log had only " +
                describe(checkpoint) + ", so no " + version +
                (is_later ? ", after the " + subject.noun + " was given."
                          : ". It may just be too old: ask the operator for a new bundle."),
            is_later};
  }
  if (!inclusion || inclusion->entry.version != subject.version) {
    return {Verdict::kNotInLog, "There is no inclusion proof for " + version + "."};
  }
  if (Status status = verify_inclusion(*inclusion, checkpoint); !status.ok()) {
    return {Verdict::kNotInLog, sentence(status.message())};
  }
  return check_entry(subject, inclusion->entry);
}

Check check_not_superseded(const Subject& subject, const std::optional<LogEntry>& later,
                           const Checkpoint& checkpoint) {
  if (subject.asked == Subject::Asked::kPinned) return {};
  const bool is_fault = subject.asked == Subject::Asked::kLatest;
  const std::string before = ", before the answer was given at " + format_time(*subject.time_ms) +
                             (is_fault ? " to a request for the latest version" : "");
  if (later && later->version > subject.version && later->time_ms < *subject.time_ms) {
    return {Verdict::kSuperseded,
            sentence(version_text(later->version) + " was published at " +
                     format_time(later->time_ms) + before),
            is_fault};
  }
  if (checkpoint.dated && checkpoint.size > subject.version &&
      checkpoint.time_ms < *subject.time_ms) {
    return {Verdict::kSuperseded, sentence("the log already had " + describe(checkpoint) + before),
            is_fault};
  }
  return {};
}

Check convict(const Answer& answer, const SignedCheckpoint& checkpoint,
              const std::optional<InclusionProof>& inclusion) {
  const Subject subject = subject_of(answer);
  Check check = check_log(subject, checkpoint, inclusion);
  if (!check.proves_fault) {
    const bool holds = inclusion && verify_inclusion(*inclusion, checkpoint).ok();
    check = check_not_superseded(subject, holds ? std::optional(inclusion->entry) : std::nullopt,
                                 checkpoint);
  }
  if (!check.proves_fault) return {};
  check.evidence = Evidence{.first = checkpoint.note, .answers = {answer}, .inclusion = inclusion};
  return check;
}

Check check_not_ahead(const std::string& what, int64_t time_ms, int64_t now_ms,
                      const Policy& policy) {
  const int64_t ahead = in_range(time_ms) - in_range(now_ms);
  if (ahead <= policy.max_clock_skew_ms) return {};
  return {Verdict::kMisdated, what + " is dated " + format_time(time_ms) + ", which is " +
                                  duration_text(ahead) +
                                  " ahead of this machine's clock, and max_clock_skew is " +
                                  duration_text(policy.max_clock_skew_ms) + "."};
}

Check check_order(const LogEntry& entry, const Checkpoint& checkpoint) {
  if (!checkpoint.dated || entry.time_ms <= checkpoint.time_ms) return {};
  return {Verdict::kMisdated,
          "The log says that " + version_text(entry.version) + " was published at " +
              format_time(entry.time_ms) + ", but it already had " + describe(checkpoint) + ".",
          true};
}

Check check_not_backdated(const LogEntry& entry, const History& earlier, const Policy& policy) {
  for (const Checkpoint& seen : earlier) {
    if (seen.size < entry.version && seen.time_ms - entry.time_ms > policy.max_clock_skew_ms) {
      return {Verdict::kMisdated, "The log says that " + version_text(entry.version) +
                                      " was published at " + format_time(entry.time_ms) +
                                      ", but a checkpoint had only " + describe(seen) + "."};
    }
  }
  return {};
}

Check check_terms(const Subject& subject, const Policy& policy) {
  const auto too_little = [](const std::string& fact, const std::string& least) {
    return Check{Verdict::kAgainstPolicy, fact + ", and the policy demands " + least + "."};
  };
  if (const auto& search = subject.search) {
    // A small collection may have fewer lists in all, and then no search could do more.
    if (search->n_probe < std::min(policy.min_n_probe, search->manifest.shape.n_list)) {
      return too_little("The search has n_probe " + std::to_string(search->n_probe),
                        std::to_string(policy.min_n_probe));
    }
    const uint32_t reranked = search->rerank == 0 ? 0 : kept_of(search->k, search->rerank);
    if (reranked < policy.min_rerank) {
      return too_little("The search re-ranked " + std::to_string(reranked) + " candidates",
                        std::to_string(policy.min_rerank));
    }
  }
  if (subject.time_ms) {
    const int64_t window = std::max<int64_t>(
        0, in_range(subject.prove_until_ms.value_or(0)) - in_range(*subject.time_ms));
    if (window < policy.min_proof_window_ms) {
      return too_little(subject.prove_until_ms ? "The " + subject.noun + " promises a proof for " +
                                                     duration_text(window)
                                               : "An answer of format 1 promises no proof",
                        duration_text(policy.min_proof_window_ms));
    }
  }
  return {};
}

Check check_lifetime(const LogEntry& entry, const LogEntry& next, const Policy& policy) {
  const int64_t lifetime = std::max<int64_t>(0, in_range(next.time_ms) - in_range(entry.time_ms));
  if (lifetime >= policy.min_version_lifetime_ms) return {};
  return {Verdict::kAgainstPolicy,
          sentence(version_text(entry.version) + " was the latest for " + duration_text(lifetime) +
                   ", and the policy demands " + duration_text(policy.min_version_lifetime_ms))};
}

Check without_proof(const Subject& subject, std::string reason, std::optional<int64_t> asked_ms) {
  if (!subject.prove_until_ms) return {Verdict::kWrongOrUnproved, std::move(reason)};
  const std::string deadline = format_time(*subject.prove_until_ms);
  if (asked_ms && *asked_ms > *subject.prove_until_ms) {
    return {Verdict::kExpired,
            reason + " The operator's promise of one ended at " + deadline + "."};
  }
  return {Verdict::kWrongOrUnproved,
          reason + " The operator promised one to whoever asks by " + deadline + "."};
}

}  // namespace v3db::auditing
