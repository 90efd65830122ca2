// Verdicts for people and for programs.
#include <algorithm>

#include "audit/spelling.h"
#include "v3db/audit.h"
#include "v3db/json.h"

namespace v3db {
namespace {

using auditing::json_or_null;

std::string column(std::string_view text, size_t width) {
  return std::string(text) + std::string(width - std::min(width - 1, text.size()), ' ');
}

}  // namespace

std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 16> kNames = {
      "right",       "wrong_or_unproved", "not_signed",  "not_in_log", "superseded",   "forked",
      "rolled_back", "incomplete",        "damaged",     "expired",    "contradicted", "misdated",
      "mismatched",  "against_policy",    "unwitnessed", "unreachable"};
  return kNames[static_cast<size_t>(verdict)];
}

std::string_view name_of(Outcome outcome) {
  constexpr std::array<std::string_view, 3> kNames = {"passed", "failed", "unknown"};
  return kNames[static_cast<size_t>(outcome)];
}

std::string to_text(const AuditReport& report) {
  std::string text = report.summary + "\n\n";
  for (const Finding& finding : report.findings) {
    text += "  " + column(finding.check, 11) + column(name_of(finding.outcome), 9) + finding.text +
            "\n";
  }
  return text;
}

std::string to_json(const Comparison& comparison) {
  json::Writer out;
  out.begin_object().key("format").number(kAuditFormat);
  out.key("verdict").string(name_of(comparison.verdict));
  out.key("proves_fault").boolean(comparison.evidence.has_value());
  out.key("summary").string(comparison.text);
  out.key("evidence").raw(json_or_null(comparison.evidence));
  return out.end_object().take();
}

std::string to_json(const AuditReport& report) {
  json::Writer out;
  out.begin_object().key("format").number(kAuditFormat);
  out.key("verdict").string(name_of(report.verdict));
  out.key("proves_fault").boolean(report.proves_fault);
  out.key("summary").string(report.summary);
  out.key("findings").begin_array();
  for (const Finding& finding : report.findings) {
    out.begin_object().key("check").string(finding.check);
    out.key("outcome").string(name_of(finding.outcome));
    out.key("text").string(finding.text).end_object();
  }
  out.end_array();
  out.key("entry").raw(json_or_null(report.entry));
  out.key("next_entry").raw(json_or_null(report.next_entry));
  out.key("evidence").raw(json_or_null(report.evidence));
  if (report.row) out.key("row").number(*report.row);
  return out.end_object().take();
}

}  // namespace v3db
