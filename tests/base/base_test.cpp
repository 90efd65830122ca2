#include <gtest/gtest.h>

#include "base/bytes.h"
#include "base/parallel.h"
#include "base/simd.h"
#include "v3db/error.h"

namespace v3db {
namespace {

TEST(Bytes, ReadBackWhatWasWrittenBigEndian) {
  ByteWriter out;
  out.u8(1);
  out.u32(0x02030405);
  out.text("ab");
  EXPECT_EQ(to_hex(out.bytes()), "010203040500000000000000026162");
  ByteReader in(out.bytes());
  EXPECT_EQ(in.u8(), 1);
  EXPECT_EQ(in.u32(), 0x02030405U);
  EXPECT_EQ(in.text(), "ab");
  EXPECT_TRUE(in.ok());
}

TEST(Bytes, ALengthPastTheEndFailsForGood) {
  const std::vector<uint8_t> bytes(12, 0xff);
  ByteReader in(bytes);
  EXPECT_EQ(in.text(), "");
  EXPECT_EQ(in.u8(), 0);
  EXPECT_FALSE(in.ok());
}

TEST(Bytes, HexTakesEitherCaseAndNothingElse) {
  EXPECT_EQ(from_hex("0aFf"), (std::vector<uint8_t>{10, 255}));
  for (const char* bad : {"0", "0g", " 0a ", "0x0a"}) EXPECT_FALSE(from_hex(bad));
  EXPECT_FALSE(bytes32_from_hex("0a"));
}

TEST(Parallel, PiecesAreTheSameAtAnyThreadCount) {
  for (const size_t threads : {1, 0}) {
    set_thread_count(threads);
    std::vector<size_t> ends(4);
    parallel_ranges(10, 3, [&](size_t begin, size_t end) { ends[begin / 3] = end; });
    EXPECT_EQ(ends, (std::vector<size_t>{3, 6, 9, 10}));
    EXPECT_TRUE(threads == 0 || thread_count() == threads);
  }
}

TEST(Parallel, AnErrorReachesTheCaller) {
  const auto fail_once = [](size_t i) {
    if (i == 77) throw Error(ErrorKind::kDamaged, "seventy-seven");
  };
  EXPECT_THROW(parallel_for(100, fail_once), Error);
}

TEST(Simd, ThePortableLevelIsAlwaysThereAndOthersAreRefused) {
  EXPECT_EQ(simd_levels().back(), "portable");
  EXPECT_THROW(set_simd_level("mmx"), Error);
}

}  // namespace
}  // namespace v3db
