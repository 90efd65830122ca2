#include "index/rebalance.h"

#include <atomic>
#include <tuple>

#include "index/data.h"

namespace v3db::index::test {
namespace {

// Small integers, on which every float operation is exact and many distances tie.
Vectors on_a_grid(Seeded& random, size_t count, uint32_t dimension, uint64_t side) {
  Vectors vectors{dimension, std::vector<float>(count * dimension)};
  for (float& value : vectors.values) value = static_cast<float>(random.below(side));
  return vectors;
}

// Algorithm 1 as the paper prints it, with ties going to the lower number.
std::vector<uint32_t> algorithm_one(const Vectors& points, const Vectors& centroids,
                                    const std::vector<uint32_t>& room) {
  std::vector<uint32_t> sizes(room.size());
  const auto distance = [&](size_t row, uint32_t list) {
    return squared(points.row(row), centroids.row(list), points.dimension);
  };
  const auto nearest = [&](size_t row, bool only_free) {
    std::pair<double, uint32_t> best(INFINITY, 0);
    for (uint32_t list = 0; list < room.size(); ++list) {
      if (!only_free || sizes[list] < room[list])
        best = std::min(best, {distance(row, list), list});
    }
    return best.second;
  };
  std::vector<uint32_t> lists(points.size());
  for (size_t row = 0; row < lists.size(); ++row) ++sizes[lists[row] = nearest(row, false)];
  while (true) {
    std::vector<std::tuple<double, size_t, uint32_t>> moves;
    for (size_t row = 0; row < lists.size(); ++row) {
      if (sizes[lists[row]] <= room[lists[row]]) continue;
      const uint32_t target = nearest(row, true);
      moves.emplace_back(distance(row, target) - distance(row, lists[row]), row, target);
    }
    if (moves.empty()) return lists;
    std::sort(moves.begin(), moves.end());
    for (const auto& [delta, row, target] : moves) {
      if (sizes[lists[row]] <= room[lists[row]] || sizes[target] >= room[target]) continue;
      --sizes[lists[row]];
      ++sizes[lists[row] = target];
    }
  }
}

TEST(Rebalance, EqualsAlgorithmOne) {
  uint64_t moved_in_all = 0;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Seeded random(seed);
    const auto dimension = static_cast<uint32_t>(1 + random.below(9));
    const Vectors points = on_a_grid(random, 1 + random.below(250), dimension, 2 + seed % 20);
    const Vectors centroids = on_a_grid(random, 1 + random.below(80), dimension, 20);
    // Uneven room, as in an update; for even seeds, with no slot to spare.
    std::vector<uint32_t> room(centroids.size());
    for (size_t i = 0; i < points.size() + seed % 2 * 30; ++i) ++room[random.below(room.size())];

    const std::vector<uint32_t> before = assign_lists(points.rows(), centroids.values, {});
    std::vector<uint32_t> after = before;
    const uint64_t moved = rebalance(points.rows(), centroids.values, room, after, {});
    EXPECT_EQ(after, algorithm_one(points, centroids, room));
    EXPECT_EQ(moved, std::inner_product(before.begin(), before.end(), after.begin(), size_t{0},
                                        std::plus(), std::not_equal_to()));
    moved_in_all += moved;
  }
  EXPECT_GT(moved_in_all, 1000);
}

TEST(Rebalance, ReadsEqualPointsABoundedNumberOfTimes) {
  constexpr uint32_t kLists = 400;
  constexpr uint32_t kRoom = 100;
  std::atomic<uint64_t> reads = 0;
  const Rows zeros{kLists * kRoom * 3 / 4, 1, [&](uint64_t, std::span<float> out) {
                     reads += out.size();
                     std::ranges::fill(out, 0.0F);
                   }};
  std::vector<float> centroids(kLists);
  std::iota(centroids.begin(), centroids.end(), 0.0F);
  std::vector<uint32_t> lists(zeros.count);
  EXPECT_EQ(rebalance(zeros, centroids, std::vector(kLists, kRoom), lists, {}),
            zeros.count - kRoom);
  // Whole rounds would read each point up to 300 times.
  EXPECT_LE(reads, 5 * zeros.count);
  std::vector<uint32_t> sizes(kLists);
  for (const uint32_t list : lists) ++sizes[list];
  for (uint32_t list = 0; list < kLists; ++list) EXPECT_EQ(sizes[list], list < 300 ? kRoom : 0);
}

}  // namespace
}  // namespace v3db::index::test
