#include "base/simd.h"
#include "index/data.h"
#include "index/points.h"

namespace v3db::index::test {
namespace {

void expect_the_specified_digits(const std::vector<float>& vector, Metric metric,
                                 int32_t scale_log2) {
  const Grid grid{12, 2};
  std::vector<int16_t> quick(vector.size()), specified(vector.size());
  committed_digits(vector, metric, scale_log2, grid, quick);
  encode_vector(vector, metric, scale_log2, grid, specified);
  ASSERT_EQ(quick, specified) << testing::PrintToString(vector);
}

TEST(CommittedDigits, AreTheSpecifiedOnesAtEveryVectorLevel) {
  for (const std::string& level : simd_levels()) {
    set_simd_level(level);
    Seeded random(1);
    for (const Metric metric : {Metric::kL2, Metric::kCosine}) {
      // Whole numbers give ties, and the larger scales leave the grid.
      for (uint32_t i = 0; i < 600; ++i) {
        std::vector<float> vector(1 + i % 37);
        for (float& value : vector) value = static_cast<float>(random.below(4001)) - 2000;
        expect_the_specified_digits(vector, metric, static_cast<int32_t>(i % 16));
      }
      for (const float value : {0.0F, 1e-45F, -2048.0F, 2048.0F, 3e38F}) {
        expect_the_specified_digits(std::vector(20, value), metric, 2);
      }
    }
    // These directions are halves, but for the roundings of the way to them.
    for (int size = 1; size < 300; ++size) {
      for (const size_t dimension : {4, 16, 64}) {
        expect_the_specified_digits(std::vector(dimension, 0.37F * static_cast<float>(size)),
                                    Metric::kCosine, 1 + std::countr_zero(dimension) / 2);
      }
      std::vector<float> ties = {1, 1, 1, 3, 3, 3, 3, 5};
      for (float& value : ties) value *= static_cast<float>(size);
      expect_the_specified_digits(ties, Metric::kCosine, 4);
    }
  }
  set_simd_level("");
}

}  // namespace
}  // namespace v3db::index::test
