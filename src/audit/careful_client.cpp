#include "v3db/careful_client.h"

#include <algorithm>
#include <utility>

#include "audit/round.h"
#include "v3db/text.h"

namespace v3db {

using auditing::Check;
using auditing::ClientMemory;
using auditing::History;
using auditing::Round;
using auditing::Subject;

bool could_not_ask(int http_status) {
  constexpr std::array kExcused = {0, 401, 407, 408, 429, 502, 503, 504};
  return std::ranges::find(kExcused, http_status) != kExcused.end();
}

bool job_is_gone(int http_status) { return http_status == 404 || http_status == 409; }

Outcome standing_of(const AuditReport& report, bool pinned) {
  if (report.ok()) return Outcome::kPassed;
  if (pinned && report.verdict == Verdict::kSuperseded && !report.proves_fault) {
    // The only verdict that this one outranks is kIncomplete.
    return std::ranges::count(report.findings, Outcome::kUnknown, &Finding::outcome) == 0
               ? Outcome::kPassed
               : Outcome::kUnknown;
  }
  const bool may_mend = report.verdict == Verdict::kUnwitnessed ||
                        report.verdict == Verdict::kIncomplete ||
                        report.verdict == Verdict::kUnreachable;
  return may_mend ? Outcome::kUnknown : Outcome::kFailed;
}

CarefulClient::CarefulClient(std::unique_ptr<ClientMemory> memory) : memory_(std::move(memory)) {}
CarefulClient::CarefulClient(CarefulClient&&) noexcept = default;
CarefulClient& CarefulClient::operator=(CarefulClient&&) noexcept = default;
CarefulClient::~CarefulClient() = default;

Result<CarefulClient> CarefulClient::open(VerifierKey key, Policy policy, Security lowest,
                                          std::string_view kept) {
  if (Status status = validate(policy); !status.ok()) return status;
  auto memory =
      std::make_unique<ClientMemory>(ClientMemory{std::move(key), std::move(policy), lowest});
  if (!kept.empty()) {
    const Result<History> history = auditing::open_history(kept, memory->key);
    if (!history.ok()) return history.status();
    memory->keep(*history);
  }
  return CarefulClient(std::move(memory));
}

const std::string& CarefulClient::kept() const { return memory_->kept; }
const std::optional<Checkpoint>& CarefulClient::head() const { return memory_->head; }

void CarefulClient::stamp(SentRequest& request, int64_t now_ms) const {
  request.sent_ms = now_ms;
  request.known_version = std::max(memory_->size(), memory_->witnessed_size);
}

AuditReport CarefulClient::accept(const SentRequest& request, std::span<const Answer> answers,
                                  int64_t now_ms, const Fetch& fetch) {
  Round round(*memory_, now_ms, fetch);
  const auto is_good = [&](const Answer& answer, size_t row) {
    if (!round.require("signature", Verdict::kNotSigned,
                       verify_attestation(answer, memory_->key)) ||
        !round.require("request", Verdict::kMismatched, matches(request, row, answer))) {
      return false;
    }
    if (answer.commitment != answers[0].commitment) {
      return round.require(
          "request", {Verdict::kMismatched, "The answers to one batch are of several versions."});
    }
    const Subject subject = auditing::subject_of(answer);
    return round.has_good_terms(subject, request.sent_ms == 0 ? now_ms : request.sent_ms) &&
           round.is_logged(subject, &answer) && round.is_current(request, answer) &&
           round.is_witnessed(subject.version);
  };

  std::optional<size_t> failed;
  if (answers.size() != request.queries.size()) {
    round.require("request",
                  {Verdict::kMismatched, "The service gave " + std::to_string(answers.size()) +
                                             " answers to " +
                                             std::to_string(request.queries.size()) + " queries."});
  } else {
    for (size_t row = 0; row < answers.size() && !failed; ++row) {
      if (!is_good(answers[row], row)) failed = row;
    }
  }
  AuditReport report = round.finish(
      "answer",
      "The answer is signed, is to this request, and is of a version in the log. Only an "
      "audit shows that its hits are what the search returns.");
  report.row = failed;
  return report;
}

AuditReport CarefulClient::accept_write(uint64_t version, const Bytes32& commitment, int64_t now_ms,
                                        const Fetch& fetch) {
  Round round(*memory_, now_ms, fetch);
  if (round.is_logged({"write", version, commitment})) round.is_witnessed(version);
  return round.finish("write", "The write's version is in the log.");
}

AuditReport CarefulClient::accept_receipt(const Receipt& receipt, const Bytes32& item_hash,
                                          int64_t now_ms, const Fetch& fetch) {
  Round round(*memory_, now_ms, fetch);
  const Subject subject = auditing::subject_of(receipt);
  const Status is_mine = receipt.item_hash == item_hash
                             ? Status::success()
                             : Status::failure("the receipt for " + quote(receipt.id) +
                                               " is not for the item as it was sent");
  if (round.require("signature", Verdict::kNotSigned, verify_receipt(receipt, memory_->key)) &&
      round.require("receipt", Verdict::kMismatched, is_mine) &&
      round.has_good_terms(subject, now_ms) && round.is_logged(subject)) {
    round.is_witnessed(subject.version);
  }
  return round.finish("receipt",
                      "The receipt is signed, is for this item, and is of a version in the log.");
}

AuditReport CarefulClient::sync(int64_t now_ms, const Fetch& fetch) {
  Round round(*memory_, now_ms, fetch);
  if (round.sync()) round.is_witnessed(memory_->size());
  return round.finish("checkpoint",
                      "The checkpoint is fresh, and extends all that was seen before.");
}

AuditReport CarefulClient::audit(const Bundle& bundle, AuditOptions given, const Fetch& fetch,
                                 std::optional<uint64_t> asked) {
  ClientMemory& memory = *memory_;
  Round round(memory, given.now_ms.value_or(0), fetch);
  if (!asked && given.receipt) asked = given.receipt->version;
  // An operator could bring a buried item up in a version that lasts only for the proof.
  if (bundle.placement && asked && bundle.placement->version != *asked) {
    round.require("request",
                  {Verdict::kMismatched,
                   "The placement is of " + auditing::version_text(bundle.placement->version) +
                       ", but " + auditing::version_text(*asked) + " was asked for."});
    return round.finish("placement", "");
  }
  given.lowest = memory.lowest;
  given.policy = memory.policy;
  given.proofs = &memory.proofs;
  given.earlier_checkpoint = memory.head ? std::optional(memory.kept) : std::nullopt;
  given.consistency.reset();

  const Result<Checkpoint> opened = open_checkpoint(bundle.checkpoint, memory.key);
  if (!opened.ok()) return v3db::audit(bundle, memory.key, given);
  const auditing::SignedCheckpoint checkpoint{*opened, bundle.checkpoint};
  given.consistency = auditing::implied_consistency(bundle, checkpoint, memory.size());
  bool has_all = round.join(checkpoint, given.consistency);
  if (has_all && memory.policy.quorum > 0 && bundle.cosigned.empty()) {
    auto notes = round.cosigned(checkpoint.size);
    has_all = notes.has_value();
    if (has_all) given.cosigned = std::move(*notes);
  }
  // Without them the audit cannot pass, and a proof is dear to verify twice.
  if (!has_all) return round.finish("answer", "");

  AuditReport report = v3db::audit(bundle, memory.key, given);
  if (!memory.head || compare_histories(memory.history, {checkpoint}, given.consistency).verdict ==
                          Verdict::kRight) {
    memory.keep({checkpoint});
  }
  return report;
}

AuditReport CarefulClient::unproved(const Answer& answer, int64_t challenged_ms, int http_status,
                                    std::string_view reason) const {
  const Fetch nothing;
  Round round(*memory_, challenged_ms, nothing);
  if (round.require("signature", Verdict::kNotSigned, verify_attestation(answer, memory_->key))) {
    const std::string why = printable(reason, 1000);
    round.require("proof",
                  could_not_ask(http_status)
                      ? Check{Verdict::kUnreachable,
                              auditing::sentence("the challenge did not get through: " + why)}
                      : auditing::without_proof(
                            auditing::subject_of(answer),
                            auditing::sentence("the answer is signed, but was not proved: " + why),
                            challenged_ms));
  }
  return round.finish("answer", "");
}

}  // namespace v3db
