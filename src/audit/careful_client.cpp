#include "v3db/careful_client.h"

#include <algorithm>
#include <map>
#include <utility>

#include "audit/checkpoint.h"
#include "audit/exchange.h"
#include "audit/sightings.h"
#include "audit/summary.h"
#include "base/bytes.h"
#include "v3db/text.h"

namespace v3db {

using auditing::Check;
using auditing::History;
using auditing::Subject;

struct CarefulClient::Memory {
  void keep(const History& more) {
    history = auditing::worth_keeping(std::move(history), more, key);
    kept = auditing::text_of(history);
    head = history.front();
  }
  uint64_t size() const { return head ? head->size : 0; }

  VerifierKey key;
  Policy policy;
  Security lowest = Security::kStandard;
  History history;
  std::string kept;  // these two follow from the history
  std::optional<Checkpoint> head;
  std::optional<int64_t> synced_ms;      // by the caller's clock
  std::map<uint64_t, LogEntry> entries;  // some that are proved to be in the head's log
  std::optional<int64_t> witnessed_ms;   // when a quorum had last seen the log, by their clocks
  uint64_t witnessed_size = 0;           // and how much of it
  ProofCache proofs;
};

// Each step returns false after it has recorded why.
class CarefulClient::Round {
 public:
  Round(Memory& memory, int64_t now_ms, const Fetch& fetch)
      : memory_(memory),
        policy_(memory.policy),
        now_ms_(std::clamp<int64_t>(now_ms, 0, kMaxTimeMs)),
        fetch_(fetch) {}

  bool require(const char* name, Check check) {
    return check.ok() || auditing::record(report_, name, std::move(check));
  }

  bool require(const char* name, Verdict otherwise, const Status& status) {
    return status.ok() || require(name, {otherwise, auditing::sentence(status.message())});
  }

  AuditReport finish(const std::string& noun, std::string passed) {
    report_.summary = report_.ok() ? std::move(passed) : auditing::summary_of(report_, noun);
    return std::move(report_);
  }

  // `sent_ms` is when it was asked for. A backdated answer could pass an audit as current, long
  // after its version was.
  bool is_fresh(const std::string& what, int64_t time_ms, int64_t sent_ms) {
    if (time_ms >= std::clamp<int64_t>(sent_ms, 0, now_ms_) - policy_.max_clock_skew_ms) {
      return require("time", auditing::check_not_ahead(what, time_ms, now_ms_, policy_));
    }
    return require("time", {Verdict::kMisdated,
                            what + " is dated " + format_time(time_ms) + ", which is " +
                                auditing::duration_text(now_ms_ - std::max<int64_t>(time_ms, 0)) +
                                " behind this machine's clock, and max_clock_skew is " +
                                auditing::duration_text(policy_.max_clock_skew_ms) + "."});
  }

  bool has_good_terms(const Subject& subject, int64_t sent_ms) {
    if (!is_fresh("The " + subject.noun, *subject.time_ms, sent_ms)) return false;
    if (subject.prove_until_ms && *subject.prove_until_ms < now_ms_) {
      return require("time", auditing::without_proof(
                                 subject, "It came too late to ask for a proof.", now_ms_));
    }
    return require("policy", auditing::check_terms(subject, policy_));
  }

  // Fetches the present checkpoint, at most once in a round.
  bool sync() {
    if (synced_) return true;
    const auto checkpoint = get<auditing::SignedCheckpoint>(
        "log", "/v1/checkpoint",
        [&](std::string_view body) { return auditing::checkpoint_in(body, memory_.key); },
        Verdict::kNotSigned);
    std::optional<ConsistencyProof> proof;
    if (!checkpoint || !join(*checkpoint, proof)) return false;
    if (memory_.head && !require("history", auditing::check_of(compare_histories(
                                                memory_.history, {*checkpoint}, proof)))) {
      return false;
    }
    // Even one that is misdated shows which versions exist.
    memory_.keep({*checkpoint});
    if (checkpoint->size < memory_.size()) {
      return require("history",
                     {Verdict::kIncomplete,
                      "The service gave an old checkpoint, of " + auditing::describe(*checkpoint) +
                          ", after one of " + auditing::describe(*memory_.head) + "."});
    }
    if (!is_fresh("The checkpoint", checkpoint->time_ms, now_ms_)) return false;
    memory_.synced_ms = now_ms_;
    return synced_ = true;
  }

  // Fetches the proof that joins a checkpoint to the head, unless the two speak for themselves. A
  // service that was rolled back could no longer give one.
  bool join(const auditing::SignedCheckpoint& checkpoint, std::optional<ConsistencyProof>& proof) {
    if (!memory_.head ||
        compare_histories(memory_.history, {checkpoint}, proof).verdict != Verdict::kIncomplete) {
      return true;
    }
    const auto [from, to] = std::minmax({checkpoint.size, memory_.size()});
    proof = get<ConsistencyProof>(
        "history", "/v1/consistency?from=" + std::to_string(from) + "&to=" + std::to_string(to),
        parse_consistency_proof);
    return proof.has_value();
  }

  std::optional<std::vector<Cosigned>> cosigned(uint64_t size) {
    return get<std::vector<Cosigned>>("witnesses", "/v1/cosignatures?size=" + std::to_string(size),
                                      parse_cosigned);
  }

  // `answer` is the subject itself, if that is one.
  bool is_logged(const Subject& subject, const Answer* answer = nullptr) {
    // A fresh checkpoint now and then makes the operator sign for the versions that it hides.
    const bool is_recent =
        memory_.synced_ms && now_ms_ - *memory_.synced_ms <= policy_.max_clock_skew_ms;
    if ((!is_recent || subject.version > memory_.size()) && !sync()) return false;
    if (subject.version == 0 || subject.version > memory_.size()) {
      return accuse("log", answer, auditing::check_log(subject, *memory_.head, std::nullopt));
    }
    report_.entry = entry(subject.version);
    if (!report_.entry) return false;
    const Check logged = auditing::check_entry(subject, *report_.entry);
    // If the service has forked, the checkpoints are the better evidence.
    return logged.ok() || (sync() && accuse("log", answer, logged, subject.version));
  }

  bool is_current(const SentRequest& request, const Answer& answer) {
    Subject subject = auditing::subject_of(answer);
    const bool is_stale = !request.version && subject.version < request.known_version;
    // If the log itself went back, this finds the evidence.
    if (is_stale && !sync()) return false;
    if (subject.version < memory_.size() &&
        (!request.version || policy_.min_version_lifetime_ms > 0)) {
      report_.next_entry = entry(subject.version + 1);
      if (!report_.next_entry) return false;
    }
    if (request.version) subject.asked = Subject::Asked::kPinned;
    Check current = auditing::check_not_superseded(subject, report_.next_entry, *memory_.head);
    if (!current.ok()) return accuse("current", &answer, std::move(current), subject.version + 1);
    if (is_stale) {
      return require("current", {Verdict::kSuperseded,
                                 "The answer is of " + auditing::version_text(subject.version) +
                                     ", but " + auditing::version_text(request.known_version) +
                                     " was published before the request."});
    }
    return !report_.next_entry ||
           require("policy",
                   auditing::check_lifetime(*report_.entry, *report_.next_entry, policy_));
  }

  // Witnesses cosign after a version is out, and no search waits for them. So a version may be
  // ahead of them, until the first that they have not seen is older than the policy allows.
  bool is_witnessed(uint64_t version) {
    if (policy_.quorum == 0) return true;
    const int64_t oldest = now_ms_ - policy_.max_witness_age_ms;
    for (const bool refreshed : {false, true}) {
      if (refreshed && !ask_witnesses()) return false;
      if (memory_.witnessed_ms < oldest) continue;
      if (version <= memory_.witnessed_size) return true;
      const std::optional<LogEntry> unseen = entry(memory_.witnessed_size + 1);
      if (!unseen) return false;
      if (unseen->time_ms >= oldest) return true;
    }
    return require("witnesses",
                   {Verdict::kUnwitnessed, "It takes " + auditing::quorum_text(policy_) +
                                               " to have cosigned the log as it was " +
                                               auditing::duration_text(policy_.max_witness_age_ms) +
                                               " ago or later, and fewer are shown to have."});
  }

 private:
  template <class T>
  std::optional<T> get(const char* name, const std::string& path,
                       const std::function<Result<T>(std::string_view)>& parse,
                       Verdict if_refused = Verdict::kIncomplete) {
    const Result<std::string> body = fetch_(path);
    if (!body.ok()) {
      require(name, {Verdict::kUnreachable,
                     auditing::sentence(path + " failed: " + printable(body.message(), 400))});
      return std::nullopt;
    }
    auto parsed = parse(*body);
    if (parsed.ok()) return std::move(*parsed);
    require(name,
            {if_refused, "The response to " + path + " is refused: " + parsed.message() + "."});
    return std::nullopt;
  }

  std::optional<InclusionProof> inclusion(uint64_t version) {
    auto proof = get<InclusionProof>("log",
                                     "/v1/inclusion?version=" + std::to_string(version) +
                                         "&size=" + std::to_string(memory_.size()),
                                     parse_inclusion_proof, Verdict::kNotInLog);
    if (!proof) return std::nullopt;
    Status status = verify_inclusion(*proof, *memory_.head);
    if (proof->entry.version != version) {
      status = Status::failure("asked for " + auditing::version_text(version) + ", the log gave " +
                               std::to_string(proof->entry.version));
    }
    const bool holds =
        require("log", Verdict::kNotInLog, status) &&
        require("time", auditing::check_order(proof->entry, *memory_.head)) &&
        require("time", auditing::check_not_backdated(proof->entry, memory_.history, policy_));
    return holds ? proof : std::nullopt;
  }

  std::optional<LogEntry> entry(uint64_t version) {
    constexpr size_t kRemembered = 1024;
    if (const auto known = memory_.entries.find(version); known != memory_.entries.end()) {
      return known->second;
    }
    const std::optional<InclusionProof> proof = inclusion(version);
    if (!proof) return std::nullopt;
    if (memory_.entries.size() == kRemembered) memory_.entries.clear();
    return memory_.entries[version] = proof->entry;
  }

  // Records a failed check, with evidence if the head and that version's entry give any.
  bool accuse(const char* name, const Answer* answer, Check check, uint64_t version = 0) {
    if (answer != nullptr && check.proves_fault) {
      Check convicted = auditing::convict(*answer, memory_.history.front());
      if (convicted.ok() && version != 0) {
        convicted = auditing::convict(*answer, memory_.history.front(), inclusion(version));
      }
      check.evidence = std::move(convicted.evidence);
    }
    return require(name, std::move(check));
  }

  bool ask_witnesses() {
    const auto notes = cosigned(memory_.size());
    if (!notes) return false;
    auditing::Sightings seen(memory_.history.front(), policy_, now_ms_);
    for (const Cosigned& note : *notes) {
      if (!require("witnesses", seen.add(note, memory_.key))) return false;
    }
    memory_.witnessed_size = std::max(memory_.witnessed_size, seen.size());
    memory_.witnessed_ms = std::max(memory_.witnessed_ms, seen.last_seen_ms(0));
    return true;
  }

  Memory& memory_;
  const Policy& policy_;
  int64_t now_ms_;
  const Fetch& fetch_;
  bool synced_ = false;
  AuditReport report_{.verdict = Verdict::kRight};
};

bool could_not_ask(int http_status) {
  constexpr std::array kExcused = {0, 401, 407, 408, 429, 502, 503, 504};
  return std::ranges::find(kExcused, http_status) != kExcused.end();
}

CarefulClient::CarefulClient(std::unique_ptr<Memory> memory) : memory_(std::move(memory)) {}
CarefulClient::CarefulClient(CarefulClient&&) noexcept = default;
CarefulClient& CarefulClient::operator=(CarefulClient&&) noexcept = default;
CarefulClient::~CarefulClient() = default;

Result<CarefulClient> CarefulClient::open(VerifierKey key, Policy policy, Security lowest,
                                          std::string_view kept) {
  if (Status status = validate(policy); !status.ok()) return status;
  auto memory = std::make_unique<Memory>(Memory{std::move(key), std::move(policy), lowest});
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

AuditReport CarefulClient::audit(const Bundle& bundle, AuditOptions given, const Fetch& fetch) {
  Memory& memory = *memory_;
  given.lowest = memory.lowest;
  given.policy = memory.policy;
  given.proofs = &memory.proofs;
  given.earlier_checkpoint = memory.head ? std::optional(memory.kept) : std::nullopt;
  given.consistency.reset();

  const Result<Checkpoint> opened = open_checkpoint(bundle.checkpoint, memory.key);
  if (!opened.ok()) return v3db::audit(bundle, memory.key, given);
  const auditing::SignedCheckpoint checkpoint{*opened, bundle.checkpoint};
  Round round(memory, given.now_ms.value_or(0), fetch);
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
