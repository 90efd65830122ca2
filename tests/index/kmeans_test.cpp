#include "index/kmeans.h"

#include "index/data.h"
#include "index/rebalance.h"

namespace v3db::index::test {
namespace {

TEST(KMeans, CodewordsFindEveryValueEvenWhenMostPointsAreEqual) {
  std::vector<float> points(1000);
  std::iota(points.end() - 7, points.end(), 1.0F);
  EXPECT_THAT(kmeans(points, 1, {8, 5, 10, Purpose::kCodewords}),
              ::testing::UnorderedElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
}

TEST(KMeans, SmallClustersGiveTheirCentroidsToOneThatWouldOverflow) {
  // The first points, where the centroids start, leave one centroid to a group of 900.
  Vectors points{1, {}};
  for (int i = 0; i < 90; ++i) points.values.push_back(static_cast<float>(1000 + i % 9 * 10));
  const Vectors crowd = clustered(900, 1, 1, 1);
  points.values.insert(points.values.begin() + 9, crowd.values.begin(), crowd.values.end());
  const auto largest_list = [&](double share) {
    std::vector<int> sizes(10);
    const auto centroids = kmeans(points.values, 1, {10, 10, 6, Purpose::kLists, 0, share});
    for (const uint32_t list : assign_lists(points.rows(), centroids, {})) ++sizes[list];
    return std::ranges::max(sizes);
  };
  EXPECT_EQ(largest_list(1), 900);
  EXPECT_LE(largest_list(0.25), 250);
}

TEST(KMeans, ByDirectionATightAndALooseClusterGetCentroidsOfOneLength) {
  std::vector<float> points;
  for (int i = 0; i < 100; ++i) {
    const float side = i % 2 == 0 ? 0.6F : -0.6F;
    points.insert(points.end(), {1, 0, -0.8F, side});
  }
  const auto lengths = [&](bool by_direction) {
    const auto found = kmeans(points, 2, {2, 0, 6, Purpose::kLists, 0, 1, by_direction});
    return std::pair(std::hypot(found[0], found[1]), std::hypot(found[2], found[3]));
  };
  EXPECT_GT(lengths(false).first, lengths(false).second + 0.1);
  EXPECT_NEAR(lengths(true).first, lengths(true).second, 1e-5);
}

}  // namespace
}  // namespace v3db::index::test
