#include "spec/encoding.h"

#include <gmock/gmock.h>

#include <cmath>

namespace v3db {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Result<std::vector<int32_t>> encode(const std::vector<double>& query, Metric metric,
                                    int scale_log2) {
  return encode_query(query, {3, 1, 1, 2, 1}, metric, scale_log2);
}

// These two are the vectors in docs/specification.md.
TEST(Encoding, RoundsHalfToEvenAndPads) {
  EXPECT_THAT(*encode({0.625, 0.875, -0.625}, Metric::kL2, 2), ElementsAre(2, 4, -2, 0));
}

TEST(Encoding, NormalisesUnderCosineAtAnyMagnitude) {
  for (const double unit : {1.0, 0x1p1020, 0x1p-1070}) {
    EXPECT_THAT(*encode({unit, -2 * unit, 2 * unit}, Metric::kCosine, 15),
                ElementsAre(10923, -21845, 21845, 0));
  }
}

TEST(Encoding, ServesTheBoundAndRefusesPastIt) {
  EXPECT_THAT(*encode({1024, -1024, 0}, Metric::kL2, 10), ElementsAre(1 << 20, -(1 << 20), 0, 0));
  EXPECT_THAT(encode({0, -1024.001, 0}, Metric::kL2, 10).message(), HasSubstr("at most 1024"));
  EXPECT_THAT(encode({1e308, 0, 0}, Metric::kL2, 100).message(), HasSubstr("coordinate 0"));
}

TEST(Encoding, NamesWhatIsWrongWithAQuery) {
  EXPECT_THAT(encode({1, 2}, Metric::kL2, 0).message(), HasSubstr("2 dimensions"));
  EXPECT_THAT(encode({1, NAN, 2}, Metric::kL2, 0).message(), HasSubstr("not finite"));
  EXPECT_THAT(encode({0, 0, 0}, Metric::kCosine, 0).message(), HasSubstr("zero vector"));
}

TEST(Limits, KeepEveryDistanceExactInADouble) {
  const uint64_t difference = kMaxQueryCoordinate + (1 << 16);
  EXPECT_LT(difference * difference * (kMaxDimension + kMaxPqM), uint64_t{1} << 53);
}

}  // namespace
}  // namespace v3db
