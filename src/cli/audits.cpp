#include "cli/audits.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "audit/signer.h"
#include "base/bytes.h"
#include "cli/display.h"
#include "cli/terminal.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

// The search waits beyond this, so a service that cannot keep up does not fill the memory.
constexpr size_t kMostPendingAudits = 4096;
constexpr std::chrono::milliseconds kFirstPoll{10};
constexpr std::chrono::milliseconds kLastPoll{500};
constexpr std::chrono::milliseconds kPostAgainAfter{250};
// Stands for a job that failed, never ended or made no sense, as in CarefulClient::unproved().
constexpr int kNoRefusal = 200;

// Why a challenge has no bundle.
struct Hitch {
  int status = 0;  // 0 if no response came
  std::string reason;
};

template <class Work>
std::optional<Hitch> hitch_of(const Work& work) {
  try {
    work();
    return std::nullopt;
  } catch (const service::Refusal& refusal) {
    return Hitch{refusal.status(), spelled(refusal)};
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kCancelled) throw;
    return Hitch{error.kind() == ErrorKind::kSystem ? 0 : kNoRefusal, spelled(error)};
  }
}

// Waiting brings no API key.
bool may_pass(const Hitch& hitch) {
  return could_not_ask(hitch.status) && hitch.status != 401 && hitch.status != 407;
}

std::string text_in(const json::Value& object, std::string_view key) {
  const json::Value* member = object.find(key);
  return member == nullptr ? "" : member->text();
}

// It becomes part of a path.
std::string hash_in(const json::Value& job, std::string_view key) {
  const std::optional<Bytes32> hash = bytes32_from_hex(text_in(job, key));
  if (!hash) refuse(fmt::format("the job's {} is not 64 hexadecimal digits", key));
  return to_hex(*hash);
}

}  // namespace

void Audits::add(Answer answer, size_t row, bool pinned) {
  disputes_.keep(answer);
  pending_.push_back({.answer = std::move(answer), .row = row, .pinned = pinned});
  ++added_;
}

void Audits::advance() { run_until(kMostPendingAudits, {}); }

void Audits::finish(const Progress& progress) {
  run_until(0, progress);
  if (failed_ == 0) return;
  const std::string others = failed_ == 1 ? ""
                                          : fmt::format(" In all, {} of {} failed.", failed_,
                                                        show_count(added_, "answer"));
  throw Error(ErrorKind::kRejected, first_failure_ + others);
}

void Audits::run_until(size_t most_pending, const Progress& progress) {
  for (auto pause = kFirstPoll; !pending_.empty();) {
    report(progress, "auditing", added_ - pending_.size(), added_);
    post_ahead();
    if (settle_first()) {
      pending_.pop_front();
      offered_ -= std::min<size_t>(offered_, 1);
      pause = kFirstPoll;
      continue;
    }
    if (pending_.size() <= most_pending) return;
    std::this_thread::sleep_for(pause);
    pause = std::min(pause * 5 / 4, kLastPoll);
  }
}

void Audits::post(Challenge& challenge) {
  json::Writer out;
  out.begin_object().key("answer").raw(to_json(challenge.answer));
  out.key("security").string(name_of(security_));
  if (!challenge.was_taken) challenge.challenged_ms = auditing::now_ms();
  const std::string job = checked_.service().call_once("/v1/challenges", out.end_object().take());
  challenge.job = "/v1/challenges/" + hash_in(or_throw(json::parse(job)), "id");
  challenge.was_taken = true;
}

void Audits::post_ahead() {
  for (; offered_ < pending_.size() && Clock::now() >= next_post_; ++offered_) {
    stop_if_interrupted();
    Challenge& challenge = pending_[offered_];
    if (!challenge.job.empty()) continue;
    // Any other refusal is met again, and judged, when this answer's turn comes.
    const auto hitch = hitch_of([&] { post(challenge); });
    if (hitch && could_not_ask(hitch->status)) {
      next_post_ = Clock::now() + kPostAgainAfter;
      return;
    }
  }
}

std::optional<Bundle> Audits::bundle_if_ready(Challenge& challenge) {
  service::Client& service = checked_.service();
  if (challenge.job.empty()) post(challenge);
  const json::Value job = or_throw(json::parse(service.call_once(challenge.job)));
  const std::string status = text_in(job, "status");
  if (status == "failed") {
    const json::Value* error = job.find("error");
    refuse("the job failed: " + printable(error == nullptr ? "" : text_in(*error, "message"), 600));
  }
  if (status != "done") return std::nullopt;
  if (text_in(job, "proof").empty()) {
    return or_throw(parse_bundle(service.call_once(challenge.job + "/bundle")));
  }
  if (const std::string path = "/v1/proofs/" + hash_in(job, "proof"); path != proof_path_) {
    proof_ = service.call_once(path);
    proof_path_ = path;
  }
  Bundle bundle = or_throw(parse_bundle(service.call_once(challenge.job + "/bundle?omit_proof=1")));
  bundle.proof.assign(proof_.begin(), proof_.end());
  return bundle;
}

bool Audits::settle_first() {
  stop_if_interrupted();
  Challenge& first = pending_.front();
  // Time behind others that were being proved is not held against the operator.
  const bool is_last_try = Clock::now() >= std::max(first.since, last_pass_) + patience_;
  std::optional<Bundle> bundle;
  const auto hitch = hitch_of([&] { bundle = bundle_if_ready(first); });
  const bool is_gone = hitch && !first.job.empty() && job_is_gone(hitch->status);
  if (is_gone) first.job.clear();
  if (!bundle && !is_last_try && (!hitch || is_gone || may_pass(*hitch))) return false;

  const Hitch why = hitch.value_or(Hitch{kNoRefusal, "the job had not ended after --wait"});
  const AuditReport report = bundle ? checked_.audit(*bundle, first.answer, first.challenged_ms)
                                    : checked_.careful().unproved(first.answer, first.challenged_ms,
                                                                  why.status, why.reason);
  const bool may_mend = standing_of(report, first.pinned) == Outcome::kUnknown;
  if (bundle && may_mend && !is_last_try) return false;
  conclude(report, bundle);
  return true;
}

void Audits::conclude(const AuditReport& report, const std::optional<Bundle>& bundle) {
  const Challenge& first = pending_.front();
  if (standing_of(report, first.pinned) == Outcome::kPassed) {
    last_pass_ = Clock::now();
    return disputes_.drop(first.answer);
  }
  const std::string why = about_answer(first.row, report);
  if (report.verdict == Verdict::kUnreachable) {
    show_warning(
        fmt::format("{} without a verdict, in disputed-*.json: try 'v3db audit --url' later",
                    show_count(pending_.size(), "answer")));
    if (failed_ == 0) throw Error(ErrorKind::kSystem, why);
    show_warning(why);
    throw Error(ErrorKind::kRejected, first_failure_);
  }
  // The bundle is the operator's, and may hold any answer.
  Bundle own = bundle.value_or(Bundle());
  own.answer = first.answer;
  own.sealed.reset();
  own.placement.reset();
  if (failed_++ == 0) {
    first_failure_ = why;
  } else {
    show_warning(why);
  }
  disputes_.keep(first.answer, bundle ? to_json(own) : to_json(first.answer), report);
}

}  // namespace v3db::cli
