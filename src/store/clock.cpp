#include "store/clock.h"

#include <algorithm>

namespace v3db::store {
namespace {

constexpr int64_t kDayMs = int64_t{24} * 60 * 60 * 1000;
// A mark further ahead than this was left by a wrong clock, and waiting for it would misdate all.
constexpr int64_t kLongestHoldMs = kDayMs;
constexpr int64_t kLongestSilenceMs = 180 * kDayMs;
// Versions are at least 1 ms apart, so a burst of writes can run a little ahead of the clock.
constexpr int64_t kUnremarkableLeadMs = 1000;

int64_t held_by(int64_t mark, int64_t now_ms) {
  return mark > now_ms && mark - now_ms <= kLongestHoldMs ? mark : now_ms;
}

}  // namespace

int64_t reading_time_ms(const Folder& folder, int64_t now_ms) {
  const int64_t mark = written_ms(folder.key_path()).value_or(now_ms);
  const int64_t time_ms = held_by(mark, now_ms);
  // A reader must not vouch for a jump that a writer would refuse.
  if (time_ms != mark && time_ms - mark <= kLongestSilenceMs) {
    set_written_ms(folder.key_path(), time_ms);
  }
  return std::min(time_ms, locked_since(folder.publishing_path()).value_or(time_ms));
}

PublishingTime publishing_time(const Folder& folder, int64_t last_version_ms, int64_t now_ms) {
  const int64_t mark = written_ms(folder.key_path()).value_or(last_version_ms);
  if (const int64_t silence = now_ms - std::max(mark, last_version_ms);
      silence > kLongestSilenceMs) {
    throw Error(ErrorKind::kSystem,
                Message::of("the clock is {} days ahead of all that this database has signed, and "
                            "a version's time can never be taken back. Set the clock. If it is "
                            "right, run `touch` on {} and try again",
                            silence / kDayMs, shown(folder.key_path())));
  }
  PublishingTime result{std::max(held_by(mark, now_ms), last_version_ms) + 1, std::nullopt};
  if (result.time_ms - now_ms > kUnremarkableLeadMs) {
    result.warning = Message::of(
        "The clock is {} ms behind a time that this database has signed, so this version was given "
        "the later time. Check the system's clock.",
        result.time_ms - now_ms);
  }
  if (now_ms > mark) set_written_ms(folder.key_path(), now_ms);
  return result;
}

}  // namespace v3db::store
