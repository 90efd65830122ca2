#include "index/plan.h"

#include "index/data.h"

namespace v3db::index::test {
namespace {

std::string plan_refusal(uint64_t count, const BuildOptions& options, uint32_t dimension = 128) {
  return refusal([&] { plan_index(count, dimension, options); });
}

TEST(Plan, DefaultsAreValidAndLeaveRoomAtEverySize) {
  for (const uint64_t count : {0, 1, 3, 100, 257, 1025, 9000, 60000, 1000000, 2000000000}) {
    for (uint32_t dimension = 1; dimension <= kMaxDimension; dimension += 1 + dimension / 16) {
      const auto [shape, n_probe, rerank] = plan_index(count, dimension, {});
      ASSERT_TRUE(validate(shape).ok()) << count << " by " << dimension;
      ASSERT_GE(uint64_t{shape.n_list} * shape.capacity, count + count / 2);
      ASSERT_LT(shape.padded_dimension() - dimension, shape.block_dimension());
      ASSERT_LE(n_probe, shape.n_list);
    }
  }
}

TEST(Plan, DefaultsAreThoseInTheManual) {
  EXPECT_EQ(plan_index(100, 384, {}), (Sizes{{384, 1, 152, 128, 100}, 1}));
  EXPECT_EQ(plan_index(9000, 128, {}), (Sizes{{128, 128, 112, 64, 256}, 16}));
  EXPECT_EQ(plan_index(60000, 784, {}), (Sizes{{784, 256, 352, 44, 256}, 16}));
  EXPECT_EQ(plan_index(1000000, 128, {}), (Sizes{{128, 1024, 1472, 16, 256}, 16}));
}

TEST(Plan, DefaultsGiveWayToTheSizesThatAreGiven) {
  EXPECT_EQ(plan_index(1000, 8, {.capacity = 10}).shape.n_list, 125);
  EXPECT_EQ(plan_index(1000, 8, {.capacity = 1}).shape.n_list, 1000);
  EXPECT_EQ(plan_index(100, 8, {.n_probe = 8}).shape.n_list, 8);
  EXPECT_EQ(plan_index(60000, 8, {.n_list = 4}).n_probe, 4);
  EXPECT_EQ(plan_index(0, 8, {.n_list = 64, .pq_k = 256}).shape.n_list, 64);
}

TEST(Plan, RefusalsNameTheOptionAndAValueThatWorks) {
  EXPECT_THAT(plan_refusal(100, {.pq_k = 256}), HasSubstr("use pq_k=100 or less"));
  EXPECT_THAT(plan_refusal(100, {.n_list = 101}), HasSubstr("use n_list=100 or less"));
  EXPECT_THAT(plan_refusal(101, {.n_list = 10, .capacity = 10}), HasSubstr("capacity=11 or more"));
  EXPECT_THAT(plan_refusal(200000, {.n_list = 2}), HasSubstr("use n_list=4 or more"));
  EXPECT_THAT(plan_refusal(99, {.n_list = 4, .n_probe = 5}), HasSubstr("use n_probe=4 or less"));
  EXPECT_THAT(plan_refusal(9, {.pq_m = 257}), HasSubstr("pq_m is 257, but must be from 1 to 256"));
  EXPECT_THAT(plan_refusal(999, {.pq_k = 300}), HasSubstr("pq_k is 300, but must be from 1 to"));
  EXPECT_THAT(plan_refusal(9, {.capacity = 0}), HasSubstr("capacity is 0"));
  EXPECT_THAT(plan_refusal(9, {.n_probe = 0}), HasSubstr("n_probe is 0"));
  EXPECT_THAT(plan_refusal(9, {}, 4097), HasSubstr("4097 dimensions"));
  EXPECT_THAT(plan_refusal(uint64_t{1} << 32, {}), HasSubstr("at most 4294967295"));
}

TEST(Plan, FittedOptionsAreAlwaysAcceptedAndGoodOnesAreKept) {
  Seeded random(1);
  const auto maybe = [&](uint32_t bits) -> std::optional<uint32_t> {
    if (random.below(2) == 0) return std::nullopt;
    return 1 + random.below(1U << random.below(bits + 1));
  };
  for (int trial = 0; trial < 2000; ++trial) {
    const uint64_t count = random.below(uint64_t{1} << random.below(32));
    const BuildOptions wish{Metric::kL2, maybe(16), maybe(16), maybe(16), maybe(8), maybe(8)};
    ASSERT_NO_THROW(plan_index(count, 20, fit_options(count, 20, wish))) << trial;
  }
  const BuildOptions wish{.n_list = 64, .n_probe = 8, .capacity = 100, .pq_m = 4, .pq_k = 256};
  EXPECT_EQ(plan_index(5000, 20, fit_options(5000, 20, wish)), plan_index(5000, 20, wish));
  EXPECT_EQ(plan_index(3, 20, fit_options(3, 20, wish)), (Sizes{{20, 3, 100, 4, 3}, 3}));
}

}  // namespace
}  // namespace v3db::index::test
