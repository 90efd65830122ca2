// The checks of a bundle, each as a finding, and the verdict that the gravest of them gives.
#include "v3db/audit.h"

#include <algorithm>
#include <utility>

#include "audit/checkpoint.h"
#include "audit/merkle.h"

namespace v3db {
namespace {

struct Check {
  Verdict verdict;
  std::string text;
  bool proves_fault = false;
};

// Gravest first. A broken history stands whatever the answer is, and a proof means nothing until
// its commitment is tied to the operator's key and log.
constexpr std::array kByGravity = {
    Verdict::kForked,          Verdict::kRolledBack, Verdict::kNotSigned,  Verdict::kNotInLog,
    Verdict::kWrongOrUnproved, Verdict::kSuperseded, Verdict::kIncomplete, Verdict::kRight};

std::string sentence(std::string clause) {
  if (!clause.empty() && clause[0] >= 'a' && clause[0] <= 'z') clause[0] += 'A' - 'a';
  return clause + ".";
}

std::string version_text(uint64_t version) { return "version " + std::to_string(version); }

Check check_signature(const Answer& answer, const VerifierKey& key) {
  if (Status status = verify_attestation(answer, key); !status.ok()) {
    return {Verdict::kNotSigned, sentence(status.message())};
  }
  return {Verdict::kRight, "The key of " + key.origin + " signed this answer for " +
                               version_text(answer.attestation->version) + ", dated " +
                               format_time(answer.attestation->time_ms) + "."};
}

bool is_included(const std::optional<InclusionProof>& proof, const Checkpoint& checkpoint) {
  return proof && verify_inclusion(*proof, checkpoint).ok();
}

Check check_log(const Bundle& bundle, const Result<Checkpoint>& checkpoint) {
  if (bundle.checkpoint.empty()) return {Verdict::kNotInLog, "The bundle has no checkpoint."};
  if (!checkpoint.ok()) return {Verdict::kNotSigned, sentence(checkpoint.message())};
  const Attestation& signed_for = *bundle.answer.attestation;
  const std::string version = version_text(signed_for.version);

  if (signed_for.version == 0) return {Verdict::kNotInLog, "No log has a version 0.", true};
  if (signed_for.version > checkpoint->size) {
    const bool is_later = checkpoint->time_ms > signed_for.time_ms;
    return {Verdict::kNotInLog,
            "The answer is from " + version + ", but the checkpoint's log had only " +
                auditing::describe(*checkpoint) +
                (is_later ? ", after the answer was given."
                          : ". It may just be too old: ask the operator for a new bundle."),
            is_later};
  }
  if (!bundle.inclusion || bundle.inclusion->entry.version != signed_for.version) {
    return {Verdict::kNotInLog, "The bundle has no inclusion proof for " + version + "."};
  }
  if (Status status = verify_inclusion(*bundle.inclusion, *checkpoint); !status.ok()) {
    return {Verdict::kNotInLog, sentence(status.message())};
  }
  const LogEntry& entry = bundle.inclusion->entry;
  if (entry.commitment != bundle.answer.commitment) {
    return {Verdict::kNotInLog,
            "The operator signed the answer for the commitment " +
                to_hex(bundle.answer.commitment) + ", but its log has " + to_hex(entry.commitment) +
                " as " + version + ".",
            true};
  }
  if (entry.time_ms > signed_for.time_ms) {
    return {Verdict::kNotInLog,
            "The log says that " + version + " was published at " + format_time(entry.time_ms) +
                ", after the answer was given.",
            true};
  }
  return {Verdict::kRight, "The operator's log has the answer's commitment as " + version +
                               ", published at " + format_time(entry.time_ms) + "."};
}

Check check_proof(const Bundle& bundle, Security lowest) {
  if (bundle.proof.empty()) return {Verdict::kWrongOrUnproved, "The bundle has no proof."};
  const Result<Accepted> accepted =
      verify(bundle.answer, bundle.proof, bundle.answer.commitment, lowest);
  if (!accepted.ok()) {
    return {Verdict::kWrongOrUnproved, "The proof was rejected: " + accepted.message() + "."};
  }
  return {Verdict::kRight,
          "The hits are exactly what the search returns on the signed commitment, proved at the " +
              std::string(name_of(accepted->security)) + " security level."};
}

// `next` is the following version's entry, if it is proved. Passing takes a signed statement that
// covers the answer's time, so leaving something out of a bundle never helps the operator.
Check check_current(const Attestation& signed_for, const std::optional<LogEntry>& next,
                    const Checkpoint& checkpoint, const Result<Checkpoint>& earlier) {
  const std::string following = version_text(signed_for.version + 1);
  if (next && next->time_ms < signed_for.time_ms) {
    return {Verdict::kSuperseded,
            sentence(following + " was published at " + format_time(next->time_ms) +
                     ", before the answer was given at " + format_time(signed_for.time_ms))};
  }
  for (const Checkpoint* seen : {&checkpoint, earlier.ok() ? &*earlier : nullptr}) {
    if (seen != nullptr && seen->size > signed_for.version && seen->time_ms < signed_for.time_ms) {
      return {Verdict::kSuperseded, "The log already had " + auditing::describe(*seen) +
                                        ", before the answer was given at " +
                                        format_time(signed_for.time_ms) + "."};
    }
  }
  if (next) {
    return {Verdict::kRight, "It was the latest version when the answer was given: " + following +
                                 " followed at " + format_time(next->time_ms) + "."};
  }
  if (checkpoint.size > signed_for.version) {
    return {Verdict::kIncomplete, "The checkpoint shows that there is a " + following +
                                      ", but the bundle does not prove when it was published. "
                                      "Ask the operator for a new bundle."};
  }
  if (checkpoint.time_ms < signed_for.time_ms) {
    return {Verdict::kIncomplete,
            "The checkpoint is older than the answer, so a later version may have been published "
            "in between. Ask the operator for a new bundle."};
  }
  return {Verdict::kRight,
          "It was still the latest version at " + format_time(checkpoint.time_ms) + "."};
}

Comparison check_history(const Bundle& bundle, const Result<Checkpoint>& checkpoint,
                         const Result<Checkpoint>& earlier, const VerifierKey& key,
                         const AuditOptions& options) {
  if (!earlier.ok()) {
    return {Verdict::kIncomplete, "The earlier checkpoint was ignored: " + earlier.message() + "."};
  }
  if (!checkpoint.ok()) {
    return {Verdict::kIncomplete, "The bundle has no usable checkpoint to compare."};
  }
  // The bundle's own paths settle the neighbouring sizes, without the operator's help.
  std::optional<ConsistencyProof> consistency = options.consistency;
  for (const auto* path : {&bundle.inclusion, &bundle.next}) {
    if (!is_included(*path, *checkpoint)) continue;
    auto implied = auditing::consistency_from_inclusion(**path, earlier->size, checkpoint->size);
    if (implied) consistency = std::move(implied);
  }
  return compare_checkpoints(*options.earlier_checkpoint, bundle.checkpoint, consistency, key);
}

std::string summary_of(Verdict verdict, bool proves_fault) {
  switch (verdict) {
    case Verdict::kRight:
      return "The answer is right. The operator signed it, its version is in the log and was the "
             "latest at the time, and the proof holds.";
    case Verdict::kWrongOrUnproved:
      return "The answer is wrong or unproved. The operator signed it, but the bundle has no proof "
             "of it that holds. A damaged proof looks the same, so ask the operator for another: "
             "none exists for a wrong answer.";
    case Verdict::kNotSigned:
      return "This is not signed by the operator's key. It is unsigned, was signed by someone "
             "else, or was changed afterwards, so it shows nothing about the operator.";
    case Verdict::kNotInLog:
      return proves_fault
                 ? "The answer's version is not in the log. The operator signed both the answer "
                   "and the checkpoint, and they contradict each other: keep the bundle."
                 : "The answer's version is not in the log, as far as this bundle shows. The "
                   "bundle may be damaged or out of date, so ask the operator for a new one.";
    case Verdict::kSuperseded:
      return "The answer is right for its version, but that version was already superseded when "
             "the answer was given. That is a fault unless the client asked for that version.";
    case Verdict::kForked:
      return "The operator's history is forked. It signed two logs that cannot both be true: keep "
             "the evidence.";
    case Verdict::kRolledBack:
      return "The operator's history was rolled back. It signed a shorter log after a longer one: "
             "keep the evidence.";
    case Verdict::kIncomplete:
      return "The audit is incomplete. The answer is signed, logged and proved, but one check "
             "lacks what it needs. This shows no fault of the operator's.";
    default:
      break;
  }
  return "The bundle is damaged, or is not a bundle. It shows nothing about the operator.";
}

void record(AuditReport& report, const char* name, Check check) {
  const Outcome outcome = check.verdict == Verdict::kRight        ? Outcome::kPassed
                          : check.verdict == Verdict::kIncomplete ? Outcome::kUnknown
                                                                  : Outcome::kFailed;
  report.findings.push_back({name, outcome, std::move(check.text)});
  report.proves_fault |= check.proves_fault;
  report.verdict =
      *std::ranges::find_first_of(kByGravity, std::array{report.verdict, check.verdict});
}

void check_signed_answer(const Bundle& bundle, const Result<Checkpoint>& checkpoint,
                         const Result<Checkpoint>& earlier, Security lowest, AuditReport& report) {
  const Check log = check_log(bundle, checkpoint);
  record(report, "log", log);
  record(report, "proof", check_proof(bundle, lowest));
  if (log.verdict != Verdict::kRight) return;

  report.entry = bundle.inclusion->entry;
  if (is_included(bundle.next, *checkpoint) &&
      bundle.next->entry.version == report.entry->version + 1) {
    report.next_entry = bundle.next->entry;
  }
  record(report, "current",
         check_current(*bundle.answer.attestation, report.next_entry, *checkpoint, earlier));
}

}  // namespace

AuditReport audit(const Bundle& bundle, const VerifierKey& key, const AuditOptions& options) {
  const Result<Checkpoint> checkpoint = open_checkpoint(bundle.checkpoint, key);
  const Result<Checkpoint> earlier = open_checkpoint(options.earlier_checkpoint.value_or(""), key);

  AuditReport report{.verdict = Verdict::kRight};
  record(report, "signature", check_signature(bundle.answer, key));
  if (report.ok()) check_signed_answer(bundle, checkpoint, earlier, options.lowest, report);
  if (options.earlier_checkpoint) {
    Comparison history = check_history(bundle, checkpoint, earlier, key, options);
    report.evidence = std::move(history.evidence);
    record(report, "history", {history.verdict, history.text, report.evidence.has_value()});
  }
  report.summary = summary_of(report.verdict, report.proves_fault);
  return report;
}

AuditReport audit(std::string_view bundle_json, const VerifierKey& key,
                  const AuditOptions& options) {
  const Result<Bundle> bundle = parse_bundle(bundle_json);
  if (bundle.ok()) return audit(*bundle, key, options);
  return {.verdict = Verdict::kDamaged,
          .summary = summary_of(Verdict::kDamaged, false),
          .findings = {{"bundle", Outcome::kFailed, sentence(bundle.message())}}};
}

}  // namespace v3db
