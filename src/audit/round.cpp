#include "audit/round.h"

#include "audit/checkpoint.h"
#include "audit/exchange.h"
#include "audit/sightings.h"
#include "audit/summary.h"
#include "v3db/text.h"

namespace v3db::auditing {

template <class T>
std::optional<T> Round::get(const char* name, const std::string& path,
                            const std::function<Result<T>(std::string_view)>& parse,
                            Verdict if_refused) {
  const Result<std::string> body = fetch_(path);
  if (!body.ok()) {
    require(name,
            {Verdict::kUnreachable, sentence(path + " failed: " + printable(body.message(), 400))});
    return std::nullopt;
  }
  auto parsed = parse(*body);
  if (parsed.ok()) return std::move(*parsed);
  require(name, {if_refused, "The response to " + path + " is refused: " + parsed.message() + "."});
  return std::nullopt;
}

bool Round::require(const char* name, Check check) {
  return check.ok() || record(report_, name, std::move(check));
}

bool Round::require(const char* name, Verdict otherwise, const Status& status) {
  return status.ok() || require(name, {otherwise, sentence(status.message())});
}

AuditReport Round::finish(const std::string& noun, std::string passed) {
  report_.summary = report_.ok() ? std::move(passed) : summary_of(report_, noun);
  return std::move(report_);
}

bool Round::is_fresh(const std::string& what, int64_t time_ms, int64_t sent_ms) {
  if (time_ms >= std::clamp<int64_t>(sent_ms, 0, now_ms_) - policy_.max_clock_skew_ms) {
    return require("time", check_not_ahead(what, time_ms, now_ms_, policy_));
  }
  return require("time",
                 {Verdict::kMisdated, what + " is dated " + format_time(time_ms) + ", which is " +
                                          duration_text(now_ms_ - std::max<int64_t>(time_ms, 0)) +
                                          " behind this machine's clock, and max_clock_skew is " +
                                          duration_text(policy_.max_clock_skew_ms) + "."});
}

bool Round::has_good_terms(const Subject& subject, int64_t sent_ms) {
  if (!is_fresh("The " + subject.noun, *subject.time_ms, sent_ms)) return false;
  if (subject.prove_until_ms && *subject.prove_until_ms < now_ms_) {
    return require("time", without_proof(subject, "It came too late to ask for a proof.", now_ms_));
  }
  return require("policy", check_terms(subject, policy_));
}

bool Round::sync() {
  if (synced_) return true;
  const auto checkpoint = get<SignedCheckpoint>(
      "log", "/v1/checkpoint",
      [&](std::string_view body) { return checkpoint_in(body, memory_.key); }, Verdict::kNotSigned);
  std::optional<ConsistencyProof> proof;
  if (!checkpoint || !join(*checkpoint, proof)) return false;
  if (memory_.head &&
      !require("history", check_of(compare_histories(memory_.history, {*checkpoint}, proof)))) {
    return false;
  }
  // Even one that is misdated shows which versions exist.
  memory_.keep({*checkpoint});
  if (checkpoint->size < memory_.size()) {
    return require("history", {Verdict::kIncomplete, "The service gave an old checkpoint, of " +
                                                         describe(*checkpoint) + ", after one of " +
                                                         describe(*memory_.head) + "."});
  }
  if (!is_fresh("The checkpoint", checkpoint->time_ms, now_ms_)) return false;
  memory_.synced_ms = now_ms_;
  return synced_ = true;
}

bool Round::join(const SignedCheckpoint& checkpoint, std::optional<ConsistencyProof>& proof) {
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

std::optional<std::vector<Cosigned>> Round::cosigned(uint64_t size) {
  return get<std::vector<Cosigned>>("witnesses", "/v1/cosignatures?size=" + std::to_string(size),
                                    parse_cosigned);
}

bool Round::is_logged(const Subject& subject, const Answer* answer) {
  // A fresh checkpoint now and then makes the operator sign for the versions that it hides.
  const bool is_recent =
      memory_.synced_ms && now_ms_ - *memory_.synced_ms <= policy_.max_clock_skew_ms;
  if ((!is_recent || subject.version > memory_.size()) && !sync()) return false;
  if (subject.version == 0 || subject.version > memory_.size()) {
    return accuse("log", answer, check_log(subject, *memory_.head, std::nullopt));
  }
  report_.entry = entry(subject.version);
  if (!report_.entry) return false;
  const Check logged = check_entry(subject, *report_.entry);
  // If the service has forked, the checkpoints are the better evidence.
  return logged.ok() || (sync() && accuse("log", answer, logged, subject.version));
}

bool Round::is_current(const SentRequest& request, const Answer& answer) {
  Subject subject = subject_of(answer);
  const bool is_stale = !request.version && subject.version < request.known_version;
  // If the log itself went back, this finds the evidence.
  if (is_stale && !sync()) return false;
  if (subject.version < memory_.size() &&
      (!request.version || policy_.min_version_lifetime_ms > 0)) {
    report_.next_entry = entry(subject.version + 1);
    if (!report_.next_entry) return false;
  }
  if (request.version) subject.asked = Subject::Asked::kPinned;
  Check current = check_not_superseded(subject, report_.next_entry, *memory_.head);
  if (!current.ok()) return accuse("current", &answer, std::move(current), subject.version + 1);
  if (is_stale) {
    return require("current",
                   {Verdict::kSuperseded, "The answer is of " + version_text(subject.version) +
                                              ", but " + version_text(request.known_version) +
                                              " was published before the request."});
  }
  return !report_.next_entry ||
         require("policy", check_lifetime(*report_.entry, *report_.next_entry, policy_));
}

bool Round::is_witnessed(uint64_t version) {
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
                 {Verdict::kUnwitnessed,
                  "Nothing shows that " + quorum_text(policy_) + " cosigned the log as it was " +
                      duration_text(policy_.max_witness_age_ms) + " ago, or later."});
}

std::optional<InclusionProof> Round::inclusion(uint64_t version, const Checkpoint& log) {
  auto proof = get<InclusionProof>(
      "log",
      "/v1/inclusion?version=" + std::to_string(version) + "&size=" + std::to_string(log.size),
      parse_inclusion_proof, Verdict::kNotInLog);
  if (!proof) return std::nullopt;
  Status status = verify_inclusion(*proof, log);
  if (proof->entry.version != version) {
    status = Status::failure("asked for " + version_text(version) + ", the log gave " +
                             std::to_string(proof->entry.version));
  }
  const bool holds = require("log", Verdict::kNotInLog, status) &&
                     require("time", check_order(proof->entry, log)) &&
                     require("time", check_not_backdated(proof->entry, memory_.history, policy_));
  return holds ? proof : std::nullopt;
}

std::optional<LogEntry> Round::entry(uint64_t version) {
  constexpr size_t kRemembered = 1024;
  if (const auto known = memory_.entries.find(version); known != memory_.entries.end()) {
    return known->second;
  }
  const std::optional<InclusionProof> proof = inclusion(version, *memory_.head);
  if (!proof) return std::nullopt;
  if (memory_.entries.size() == kRemembered) memory_.entries.clear();
  return memory_.entries[version] = proof->entry;
}

bool Round::accuse(const char* name, const Answer* answer, Check check, uint64_t version) {
  if (answer != nullptr && check.proves_fault) {
    Check convicted = convict(*answer, memory_.history.front());
    if (convicted.ok() && version != 0) {
      convicted = convict(*answer, memory_.history.front(), inclusion(version, *memory_.head));
    }
    check.evidence = std::move(convicted.evidence);
  }
  return require(name, std::move(check));
}

bool Round::ask_witnesses() {
  const auto notes = cosigned(memory_.size());
  if (!notes) return false;
  Sightings seen(memory_.history.front(), policy_, now_ms_);
  for (const Cosigned& note : *notes) {
    if (!require("witnesses", seen.add(note, memory_.key))) return false;
  }
  // They may have seen a write that overtook the checkpoint, but not one that it hid.
  for (const Checkpoint& longer : seen.longer()) {
    if (!inclusion(memory_.size() + 1, longer)) return false;
  }
  memory_.witnessed_size = std::max(memory_.witnessed_size, seen.size());
  memory_.witnessed_ms = std::max(memory_.witnessed_ms, seen.last_seen_ms(0));
  return true;
}

}  // namespace v3db::auditing
