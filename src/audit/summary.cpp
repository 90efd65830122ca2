#include "audit/summary.h"

#include "audit/checks.h"

namespace v3db::auditing {

std::string summary_of(const AuditReport& report, const std::string& noun) {
  const bool is_answer = noun == "answer";
  switch (report.verdict) {
    case Verdict::kRight:
      return is_answer
                 ? "These are the results that the committed search gives, "
                   "which says nothing of whether their content is true. The operator signed them, "
                   "their version is in its log, and the proof holds."
                 : "The item is in its place. A version in the operator's log holds it with this "
                   "payload, these attributes and this vector, as the version rounds it, in a list "
                   "and under a code where a search for it looks.";
    case Verdict::kWrongOrUnproved:
      return is_answer
                 ? "The answer is wrong or unproved. The operator signed it, but there is no "
                   "proof of it that holds. A damaged proof looks the same, so ask the "
                   "operator for another: none exists for a wrong answer."
                 : "The item is not proved to be in its place. A damaged proof looks the same, "
                   "so ask the operator for another: none exists for a buried item.";
    case Verdict::kNotSigned:
      return "This is not signed by the operator's key. It is unsigned, was signed by someone "
             "else, or was changed afterwards, so it shows nothing about the operator.";
    case Verdict::kNotInLog:
      return "The " + noun + "'s version is not in the log" +
             (report.proves_fault
                  ? ". The operator signed two statements that contradict each other: keep them."
                  : ", as far as this shows. The log's proofs may be damaged or out of date, so "
                    "ask the operator for new ones.");
    case Verdict::kSuperseded:
      return report.proves_fault
                 ? "The answer is stale. The operator signed that it was of the latest version, "
                   "and also that a later one was already published: keep both."
                 : "The answer's version was already superseded when the answer was given. That is "
                   "a fault unless the client asked for that version.";
    case Verdict::kForked:
      return "The operator's history is forked. It signed two logs that cannot both be true: keep "
             "the evidence.";
    case Verdict::kRolledBack:
      return "The operator's history was rolled back. It signed a shorter log after a longer one: "
             "keep the evidence.";
    case Verdict::kIncomplete:
      return "The audit is incomplete. Nothing failed, but one check lacks what it needs. This "
             "shows no fault of the operator's.";
    case Verdict::kExpired:
      return "The " + noun +
             " has expired. The operator signed it, but its promise of a proof has "
             "ended, so the lack of one shows nothing either way.";
    case Verdict::kContradicted:
      return "The operator contradicted itself. It signed two different answers to the same "
             "request on the same version, so one is false: keep the evidence.";
    case Verdict::kMisdated:
      return report.proves_fault
                 ? "The operator's times are false. It signed two that cannot both be true."
                 : "A time that the operator signed is not the real one, unless the clock that it "
                   "was compared with is wrong. A false time can make a stale answer look current.";
    case Verdict::kMismatched:
      return "This is about something other than what you asked for or hold, so it shows nothing "
             "about yours.";
    case Verdict::kAgainstPolicy:
      return "The " + noun +
             " falls short of your policy. The operator may still have kept its own "
             "promises.";
    case Verdict::kUnwitnessed:
      return "Too few of your witnesses are shown to have seen this log, so others may have been "
             "shown another. A new version takes a moment to be cosigned: ask again.";
    case Verdict::kUnreachable:
      return "The operator could not be asked. That shows nothing about it or about the " + noun +
             ": try again.";
    case Verdict::kDamaged:
      break;
  }
  return "The bundle is damaged, or is not a bundle. It shows nothing about the operator.";
}

AuditReport damaged(const Status& status) {
  AuditReport report{.findings = {{"bundle", Outcome::kFailed, sentence(status.message())}}};
  report.summary = summary_of(report, "bundle");
  return report;
}

}  // namespace v3db::auditing
