#include "collection/search_costs.h"

#include <gtest/gtest.h>

namespace v3db::collection {
namespace {

TEST(SearchCosts, AreThoseOfAFilterOnTheWidestAttribute) {
  index::Index sizes;
  sizes.shape = {128, 1024, 2048, 8, 256};
  sizes.grids = {{6, 10}, {6, 9}, {12, 6}};
  const auto both = [&](const std::vector<AttributeSpec>& attributes) {
    const index::SearchCosts costs = search_costs(100, true, attributes);
    return std::pair(costs.of(sizes.shape, sizes.grids, 64, 32), costs.exactly(sizes, 64, 32));
  };
  const AttributeSpec year{"year", AttributeType::kInt}, tenant{"tenant", AttributeType::kKeyword};
  const auto none = both({}), narrow = both({year}), wide = both({year, tenant});
  EXPECT_LT(none.first, narrow.first);
  EXPECT_LT(narrow.first, wide.first);
  EXPECT_LT(none.second, narrow.second);
  EXPECT_LT(narrow.second, wide.second);
  EXPECT_EQ(both({tenant, year}), wide);
}

TEST(SearchCosts, FollowTheStepsOfTheTraceExceptInASmallPlainBuild) {
  EXPECT_FALSE(search_costs(100, false, {}).exactly);
  EXPECT_TRUE(search_costs(2000, false, {}).exactly);
  EXPECT_TRUE(search_costs(100, false, {{"tenant", AttributeType::kKeyword}}).exactly);
}

}  // namespace
}  // namespace v3db::collection
