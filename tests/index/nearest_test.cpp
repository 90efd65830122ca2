#include "base/simd.h"
#include "index/data.h"
#include "index/true_nearest.h"

namespace v3db::index::test {
namespace {

// Whole numbers in two groups, so far apart that binary32 scores cannot order either one.
Vectors two_groups(size_t count, uint32_t dimension, Seeded& random) {
  Vectors vectors{dimension, std::vector<float>(count * dimension)};
  for (size_t i = 0; i < vectors.values.size(); ++i) {
    vectors.values[i] = static_cast<float>(random.below(6) + i / dimension % 2 * 900000);
  }
  return vectors;
}

TEST(Nearest, IsExactAtEveryVectorLevel) {
  for (const std::string& level : simd_levels()) {
    set_simd_level(level);
    for (const auto& [count, dimension] :
         {std::pair<size_t, uint32_t>{70, 1}, {70, 7}, {70, 35}, {5, 1}, {16, 8}, {17, 35}}) {
      Seeded random(dimension);
      const Vectors targets = two_groups(count, dimension, random);
      const Vectors points = two_groups(55, dimension, random);
      std::vector<uint32_t> labels(points.size());
      Nearest(targets.values, dimension).find(points.values.data(), dimension, labels);
      for (const bool by_product : {false, true}) {
        TrueNearest scan(points.values, dimension, by_product, 4);
        scan.add(3, targets.slice(3, count).values);
        scan.add(0, targets.slice(0, 3).values);
        const auto found = scan.found();
        for (size_t i = 0; i < points.size(); ++i) {
          const float* point = points.row(i);
          std::vector<NearRow> expected(targets.size());
          for (size_t row = 0; row < targets.size(); ++row) {
            const double product = std::inner_product(point, point + dimension, targets.row(row),
                                                      0.0, std::plus(), std::multiplies<double>());
            expected[row] = {by_product ? -product : squared(point, targets.row(row), dimension),
                             row};
          }
          std::sort(expected.begin(), expected.end());
          expected.resize(4);
          ASSERT_EQ(found[i], expected) << level;
          ASSERT_TRUE(by_product || labels[i] == expected[0].row) << level;
        }
      }
    }
  }
  set_simd_level("");
}

TEST(Nearest, SkipsExcludedTargetsAmongFew) {
  Nearest nearest(std::vector<float>{0, 1, 5}, 1);
  nearest.exclude(1);
  const std::vector<float> points = {1, 2.5, 3};
  std::vector<uint32_t> labels(points.size());
  nearest.find(points.data(), 1, labels);
  EXPECT_EQ(labels, (std::vector<uint32_t>{0, 0, 2}));
}

}  // namespace
}  // namespace v3db::index::test
