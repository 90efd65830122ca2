#include "store/clock.h"

#include <gmock/gmock.h>

#include "support/files.h"

namespace v3db::store {
namespace {

constexpr int64_t kYearMs = int64_t{365} * 24 * 60 * 60 * 1000;

class Clock : public testing::Test {
 protected:
  Clock() {
    test::write_file(folder_.key_path(), "");
    set_written_ms(folder_.key_path(), start_);
  }

  test::TempDir temporary_;
  Folder folder_{temporary_.path()};
  int64_t start_ = auditing::now_ms();
};

TEST_F(Clock, AStepBackNeverDatesAVersionBeforeAnAnswerFromItsPredecessor) {
  const int64_t answered = reading_time_ms(folder_, start_ + 5000);
  EXPECT_EQ(answered, start_ + 5000);
  EXPECT_EQ(reading_time_ms(folder_, start_ + 3000), answered);
  const PublishingTime held = publishing_time(folder_, start_, start_ + 3000);
  EXPECT_EQ(held.time_ms, answered + 1);
  EXPECT_THAT(held.warning.value().text(), testing::HasSubstr("2001 ms behind"));

  const PublishingTime later = publishing_time(folder_, held.time_ms, start_ + 9000);
  EXPECT_EQ(later.time_ms, start_ + 9001);
  EXPECT_FALSE(later.warning);
}

TEST_F(Clock, AnAbsurdJumpIsRefusedAndLeavesNoMark) {
  reading_time_ms(folder_, start_ + kYearMs);
  EXPECT_THAT([&] { publishing_time(folder_, start_, start_ + kYearMs); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("365 days ahead")));
  EXPECT_EQ(publishing_time(folder_, start_, start_ + 10).time_ms, start_ + 11);
  // The remedy that the message gives.
  set_written_ms(folder_.key_path(), start_ + kYearMs);
  EXPECT_EQ(publishing_time(folder_, start_, start_ + kYearMs).time_ms, start_ + kYearMs + 1);
}

TEST_F(Clock, OneAnswerUnderAWrongClockMisdatesNothingLater) {
  reading_time_ms(folder_, start_ + kYearMs / 12);
  EXPECT_EQ(reading_time_ms(folder_, start_ + 10), start_ + 10);
  EXPECT_EQ(publishing_time(folder_, start_, start_ + 20).time_ms, start_ + 21);
}

TEST_F(Clock, ReadingTimeStandsStillOnlyWhileAWriterPublishes) {
  std::optional<HeldLock> marker = HeldLock::create(folder_.publishing_path());
  const int64_t began = auditing::now_ms();
  EXPECT_LE(reading_time_ms(folder_, began + 100), began);
  marker.reset();  // as a kill would: the file stays and the lock goes
  EXPECT_EQ(reading_time_ms(folder_, began + 100), began + 100);
}

}  // namespace
}  // namespace v3db::store
