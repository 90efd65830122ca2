#include "cli/checked_service.h"

#include "audit/signer.h"
#include "base/bytes.h"
#include "cli/evidence.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "cli/terminal.h"

namespace v3db::cli {
namespace {

std::string kept_checkpoint(const std::filesystem::path& file) {
  if (file == "-") refuse("--checkpoint needs a file, which it reads and writes");
  if (std::error_code absent; file.empty() || !exists(file, absent)) return {};
  std::string note = read_log_document(file);
  // Starting afresh would forget the history that the file is there to remember.
  if (note.empty()) refuse(name_of_file(file) + " is empty, and not a checkpoint");
  return note;
}

CarefulClient open_careful_client(const VerifierKey& key, const Policy& policy, Security lowest,
                                  const std::filesystem::path& file, const std::string& kept) {
  or_throw(validate(policy));
  Result<CarefulClient> client = CarefulClient::open(key, policy, lowest, kept);
  if (!client.ok()) refuse(name_of_file(file) + ": " + client.message());
  return std::move(*client);
}

std::string reasons_of(const AuditReport& report) {
  std::string text = report.summary;
  for (const Finding& finding : report.findings) {
    if (finding.outcome != Outcome::kPassed) text += " " + finding.text;
  }
  return text;
}

}  // namespace

Disputes::Disputes(std::filesystem::path folder) : folder_(std::move(folder)) {
  // If this fails, so does the first write, with the reason.
  if (std::error_code ignored; !folder_.empty()) create_directories(folder_, ignored);
}

// The signer chooses the first half of a signature. By that name, a true answer could take the
// place of a false one.
std::filesystem::path Disputes::file_of(const Answer& answer, std::string_view kind) const {
  const std::string signature = to_hex(answer.attestation.value_or(Attestation()).signature);
  return folder_ / (std::string(kind) + "-" + signature.substr(64) + ".json");
}

bool Disputes::write(const Answer& answer, std::string_view kind, const std::string& json) {
  try {
    Output(file_of(answer, kind)).finish(json + "\n");
    return true;
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kCancelled || !folder_.empty()) throw;
    if (!std::exchange(has_warned_, true)) {
      show_warning("signed answers are not kept: " + spelled(error) + ". Give --evidence-dir");
    }
    return false;
  }
}

void Disputes::keep(const Answer& answer, const std::string& document, const AuditReport& report) {
  if (write(answer, "disputed", document)) {
    show_warning("the signed answer is kept in " + name_of_file(file_of(answer, "disputed")));
  }
  keep_evidence(report.evidence, file_of(answer, "evidence"));
}

void Disputes::drop(const Answer& answer) const {
  std::error_code absent;
  remove(file_of(answer, "disputed"), absent);
}

CheckedService::CheckedService(service::Client& service, const VerifierKey& key,
                               const Policy& policy, Security lowest,
                               std::filesystem::path checkpoint)
    : service_(service),
      checkpoint_(std::move(checkpoint)),
      stored_(kept_checkpoint(checkpoint_)),
      careful_(open_careful_client(key, policy, lowest, checkpoint_, stored_)) {}

Fetch CheckedService::fetch() const {
  return [this](const std::string& path) -> Result<std::string> {
    try {
      return service_.call(path);
    } catch (const Error& error) {
      return Status::failure(spelled(error));
    }
  };
}

AuditReport CheckedService::after_storing(AuditReport report) {
  if (!checkpoint_.empty() && careful_.kept() != stored_) {
    Output(checkpoint_).finish(careful_.kept());
    stored_ = careful_.kept();
  }
  return report;
}

std::vector<Answer> CheckedService::search(std::span<const double> queries, size_t dimension,
                                           const SearchOptions& options, size_t first_row,
                                           Disputes& disputes) {
  SentRequest request = service::request_of(queries, dimension, options);
  careful_.stamp(request, auditing::now_ms());
  std::vector<Answer> answers = service_.search(request);
  const AuditReport report =
      after_storing(careful_.accept(request, answers, auditing::now_ms(), fetch()));
  if (report.ok()) return answers;
  stop_if_interrupted();
  if (report.verdict == Verdict::kUnreachable) throw Error(ErrorKind::kSystem, reasons_of(report));
  if (!report.row) throw Error(ErrorKind::kRejected, reasons_of(report));
  const Answer& refused = answers[*report.row];
  if (report.verdict != Verdict::kNotSigned) disputes.keep(refused, to_json(refused), report);
  throw Error(ErrorKind::kRejected, about_answer(first_row + *report.row, report));
}

AuditReport CheckedService::audit(const Bundle& bundle, const Answer& answer,
                                  int64_t challenged_ms) {
  return after_storing(careful_.audit(
      bundle, {.now_ms = auditing::now_ms(), .challenged_ms = challenged_ms, .answer = answer},
      fetch()));
}

std::string about_answer(size_t row, const AuditReport& report) {
  return "the answer to query " + std::to_string(row) + ": " + reasons_of(report);
}

}  // namespace v3db::cli
