#include "audit/sightings.h"

#include <algorithm>

namespace v3db::auditing {
namespace {

// A cosignature's time is rounded down to the second.
constexpr int64_t kCosignatureStepMs = 1000;

}  // namespace

Check Sightings::add(const Cosigned& cosigned, const VerifierKey& key) {
  const Result<History> history = open_history(cosigned.note, key);
  if (!history.ok()) return {};
  Check joined = check_of(compare_histories(*history, {checkpoint_}, cosigned.consistency));
  if (joined.proves_fault) return joined;
  if (!joined.ok()) return {};
  const Checkpoint& log = history->front();
  for (size_t i = 0; i < policy_.witnesses.size(); ++i) {
    const Result<int64_t> time_ms = cosigned_at(cosigned.note, policy_.witnesses[i]);
    if (!time_ms.ok() || (now_ms_ && !check_not_ahead("", *time_ms, *now_ms_, policy_).ok()))
      continue;
    sightings_.push_back({i, log.size, *time_ms});
    if (log.size > checkpoint_.size && std::ranges::find(longer_, log) == longer_.end()) {
      longer_.push_back(log);
    }
  }
  return {};
}

template <class Value>
std::optional<int64_t> Sightings::reached(uint64_t least, uint64_t most, Value value) const {
  std::vector<std::optional<int64_t>> best(policy_.witnesses.size());
  for (const Sighting& sighting : sightings_) {
    if (sighting.size < least || sighting.size > most) continue;
    best[sighting.witness] = std::max(best[sighting.witness], std::optional(value(sighting)));
  }
  std::ranges::sort(best, std::greater());
  return best[policy_.quorum - 1];
}

std::optional<int64_t> Sightings::first_seen_ms(uint64_t size) const {
  const auto negated =
      reached(size, UINT64_MAX, [](const Sighting& each) { return -each.time_ms; });
  return negated ? std::optional(-*negated) : std::nullopt;
}

std::optional<int64_t> Sightings::last_seen_ms(uint64_t size, uint64_t most) const {
  return reached(size, most,
                 [](const Sighting& each) { return each.time_ms + kCosignatureStepMs - 1; });
}

uint64_t Sightings::size() const {
  const auto size = reached(0, UINT64_MAX, [](const Sighting& each) {
    return static_cast<int64_t>(std::min<uint64_t>(each.size, INT64_MAX));
  });
  return static_cast<uint64_t>(size.value_or(0));
}

std::string quorum_text(const Policy& policy) {
  if (policy.witnesses.size() == 1) return "the policy's witness";
  return std::to_string(policy.quorum) + " of the policy's " +
         std::to_string(policy.witnesses.size()) + " witnesses";
}

Check check_witnesses(const Subject& subject, const LogEntry& entry,
                      const std::optional<LogEntry>& next, const Sightings& seen,
                      const Policy& policy) {
  const std::string quorum = quorum_text(policy);
  const std::string capital = capitalised(quorum);
  const int64_t slack = policy.max_clock_skew_ms + kCosignatureStepMs;
  const auto had_seen = [&](uint64_t version, int64_t time_ms) {
    return capital + " had seen " + version_text(version) + " by " + format_time(time_ms);
  };

  for (const LogEntry* each : {&entry, next ? &*next : nullptr}) {
    const auto by = each != nullptr ? seen.first_seen_ms(each->version) : std::nullopt;
    if (by && each->time_ms > *by + slack) {
      return {Verdict::kMisdated, had_seen(each->version, *by) + ", but the log dates it " +
                                      format_time(each->time_ms) + "."};
    }
  }
  const std::optional<int64_t> last = seen.last_seen_ms(entry.version);
  if (!last) {
    return {Verdict::kUnwitnessed, "Nothing shows that " + quorum + " cosigned a log with " +
                                       version_text(entry.version) + "."};
  }
  const int64_t given = subject.time_ms.value_or(entry.time_ms);
  if (given > *last + policy.max_witness_age_ms) {
    return {Verdict::kUnwitnessed, capital + " last saw the log at " + format_time(*last) +
                                       ", more than " + duration_text(policy.max_witness_age_ms) +
                                       " before the " + subject.noun + " was given."};
  }
  const std::optional<int64_t> replaced = seen.first_seen_ms(entry.version + 1);
  if (subject.asked != Subject::Asked::kPinned && replaced && given > *replaced + slack) {
    return {Verdict::kSuperseded, had_seen(entry.version + 1, *replaced) +
                                      ", before the answer was given at " + format_time(given) +
                                      "."};
  }
  // That the version stayed the latest must be more than the operator's word. A longer log shows it
  // only together with its next entry, or else any fresh cosignature would vouch for a stale
  // answer.
  if (subject.asked != Subject::Asked::kPinned || policy.min_version_lifetime_ms > 0) {
    const int64_t until = std::max(subject.asked == Subject::Asked::kPinned ? 0 : given,
                                   entry.time_ms + policy.min_version_lifetime_ms);
    const auto vouched = next ? last : seen.last_seen_ms(entry.version, entry.version);
    if (!vouched || until > *vouched + policy.max_witness_age_ms) {
      return {Verdict::kIncomplete, "The bundle does not show, by what " + quorum + " saw, that " +
                                        version_text(entry.version) + " stayed the latest until " +
                                        format_time(until) +
                                        ". Ask the operator for a new bundle."};
    }
  }
  return {Verdict::kRight, had_seen(entry.version, *seen.first_seen_ms(entry.version)) +
                               ", in a log that extends all that they had seen before."};
}

}  // namespace v3db::auditing
