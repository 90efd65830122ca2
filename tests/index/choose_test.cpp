// The sizes that format 2 chooses, judged on queries that the build never saw.
#include "index/data.h"

namespace v3db::index::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

class Choose : public ::testing::Test {
 protected:
  Index build(BuildOptions options, const SearchCosts& costs = {}) const {
    options.format = 2;
    return build_index(base_.rows(), options, {}, costs);
  }
  static double cost_of(const Index& index) {
    return bytes_read(index.shape, index.grids, index.n_probe, index.rerank);
  }

  const Vectors all_ = clustered(2150, 12, 30, 1, 0.7);
  Vectors base_ = all_.slice(0, 2000), queries_ = all_.slice(2000, 2150);
};

TEST_F(Choose, DefaultsReachHighRecallUnderEveryMetricAndSayHowHigh) {
  for (size_t i = 0; i < base_.values.size(); ++i) {
    base_.values[i] *= static_cast<float>(1 + i / 12 % 10);
  }
  for (float& value : queries_.values) value *= 5;
  for (const Metric metric : kMetrics) {
    const Index index = build({.metric = metric});
    EXPECT_GE(scanned_recall(index, base_, queries_), 0.94) << name_of(metric);
    EXPECT_GE(index.recall, 0.95);
    EXPECT_THAT(warnings_of(index), IsEmpty());
    EXPECT_LE(index.shape.n_list * index.shape.capacity, 1.5 * base_.size());
  }
}

TEST_F(Choose, TheReportedRecallIsThatOfOtherQueriesInBothFormats) {
  for (const uint32_t rerank : {0, 15}) {
    const Index index = build_index(
        base_.rows(),
        {.n_probe = 3, .pq_m = 4, .pq_k = 32, .format = rerank > 0 ? 2U : 1U, .rerank = rerank});
    EXPECT_NEAR(index.recall.value(), scanned_recall(index, base_, queries_), 0.04);
    EXPECT_LT(index.recall, 0.85);
  }
  EXPECT_EQ(build_index(base_.slice(0, 1).rows(), {}).recall, std::nullopt);
  EXPECT_EQ(build_index(base_.slice(0, 5).rows(), {.format = 2}).recall, 1);
}

TEST_F(Choose, AHigherTargetIsReachedAndCostsMore) {
  double cost = 0;
  for (const double target : {0.6, 0.9, 0.99}) {
    const Index index = build({.recall = target});
    EXPECT_GE(index.recall, target);
    EXPECT_GE(scanned_recall(index, base_, queries_), target - 0.02);
    EXPECT_GT(cost_of(index), cost);
    cost = cost_of(index);
  }
}

TEST_F(Choose, ATargetOutOfReachIsToldWithWhatIsInReach) {
  const Index narrow = build({.n_list = 32, .n_probe = 1, .capacity = 2000, .recall = 0.99});
  EXPECT_LT(narrow.recall, 0.9);
  EXPECT_THAT(warnings_of(narrow),
              ElementsAre(AllOf(HasSubstr("recall=0.99 is out of reach: this index finds 0."),
                                HasSubstr("leave out n_probe=1"))));
  const Index capped = build({.n_list = 500, .recall = 1}, {.limit = 1});
  EXPECT_LE(capped.n_probe, kDefaultProbes);
  EXPECT_THAT(warnings_of(capped), ElementsAre(HasSubstr("cheap enough to prove")));
}

TEST_F(Choose, GivenSizesHoldAndGivenCodesAreNotReRankedUnasked) {
  const Index given =
      build({.n_list = 9, .n_probe = 2, .capacity = 300, .pq_m = 5, .pq_k = 7, .rerank = 11});
  EXPECT_EQ((Sizes{given.shape, given.n_probe, given.rerank}), (Sizes{{12, 9, 300, 5, 7}, 2, 11}));
  EXPECT_EQ(build({.pq_m = 6}).rerank, 0);
  EXPECT_EQ(build({.pq_k = 16, .recall = 0.5}).rerank, 0);
  EXPECT_EQ(build({.rerank = 500}).rerank, 500);
}

TEST_F(Choose, TheCostDecidesBetweenProbesAndTheShortlist) {
  const auto priced = [this](double shortlisted) {
    const auto cost = [=](const Shape& shape, const Grids&, uint32_t n_probe, uint32_t rerank) {
      return 1.0 * n_probe * shape.capacity * shape.pq_m + shortlisted * rerank;
    };
    return build({.n_list = 32, .recall = 0.98}, {cost});
  };
  const Index cheap = priced(0.01), dear = priced(1000);
  EXPECT_GT(cheap.rerank, dear.rerank);
  EXPECT_LT(cheap.shape.pq_m, dear.shape.pq_m);
}

TEST_F(Choose, TheExactCostPicksAmongSettingsThatReachTheTarget) {
  const BuildOptions options{.n_list = 32, .recall = 0.9};
  const Index smooth = build(options);
  const auto has_a_step = [&](const Index&, uint32_t n_probe, uint32_t rerank) {
    return (n_probe == smooth.n_probe ? 1000.0 : 0.0) + n_probe + rerank;
  };
  const Index stepped = build(options, {.exactly = has_a_step});
  EXPECT_NE(stepped.n_probe, smooth.n_probe);
  EXPECT_GE(stepped.recall, 0.9);
}

TEST_F(Choose, TheLimitHoldsForTheExactCostToo) {
  base_ = clustered(2000, 12, 1, 1, 0.7);
  const BuildOptions options{.n_list = 128, .recall = 0.97};
  const auto has_a_step = [](const Index&, uint32_t n_probe, uint32_t /*rerank*/) {
    return n_probe > 20 ? 2e9 : 1.0;
  };
  EXPECT_GT(build(options, {.exactly = has_a_step}).n_probe, 20U);
  EXPECT_EQ(build(options, {.limit = 1e9, .exactly = has_a_step}).n_probe, 20U);
}

TEST_F(Choose, WhatIsAlmostFreeHalvesTheMissesOfATarget) {
  const Index bare = build({.n_list = 32, .recall = 0.8});
  const Index insured = build({.n_list = 32, .recall = 0.8}, {.negligible = 1e9});
  EXPECT_GT(bare.recall, 0.81) << "no margin for the sample's error";
  EXPECT_GT(insured.recall, bare.recall.value() + 0.02);
  EXPECT_LT(insured.recall, 0.99);
}

TEST_F(Choose, GridsAreNarrowUnlessTheDataNeedsThemWide) {
  const Index plain = build({});
  EXPECT_LE(plain.grids.centroid.bits, 8);
  EXPECT_LE(plain.grids.vector.bits, 15);
  for (Vectors* vectors : {&base_, &queries_}) {
    for (float& value : vectors->values) value += 150;
  }
  const Index offset = build({});
  EXPECT_GE(offset.grids.centroid.bits, 10);
  EXPECT_EQ(offset.grids.vector.bits, 16);
  EXPECT_GE(scanned_recall(offset, base_, queries_), 0.94);
}

}  // namespace
}  // namespace v3db::index::test
