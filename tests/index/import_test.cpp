#include "index/import.h"

#include "index/data.h"

namespace v3db::index::test {
namespace {

class Import : public ::testing::Test {
 protected:
  Import() {
    Seeded random(1);
    for (uint8_t& code : codes_) code = static_cast<uint8_t>(random.below(64));
    for (float& value : codebooks_.values) value *= 0.5F;
  }

  TrainedIndex trained() const {
    return {6, 3, 64, centroids_.values, codebooks_.values, fills_, codes_};
  }

  Vectors reconstructed() const {
    Vectors vectors{6, {}};
    for (size_t list = 0; list < fills_.size(); ++list) {
      for (size_t slot = 0; slot < fills_[list]; ++slot) {
        const size_t row = vectors.size();
        for (size_t t = 0; t < 6; ++t) {
          vectors.values.push_back(centroids_.row(list)[t] +
                                   codebooks_.row(t / 2 * 64 + codes_[row * 3 + t / 2])[t % 2]);
        }
      }
    }
    return vectors;
  }

  Vectors centroids_ = clustered(4, 6, 1, 2, 0.1);
  Vectors codebooks_ = clustered(3 * 64, 2, 64, 3);
  std::vector<uint32_t> fills_ = {20, 0, 150, 30};
  std::vector<uint8_t> codes_ = std::vector<uint8_t>(200 * 3);
};

TEST_F(Import, KeepsListsAndCodesWhenTheyFit) {
  const Index index = import_index(trained(), {});
  expect_well_formed(index, 200);
  EXPECT_EQ(index.moved, 0);
  std::vector<uint8_t> codes;
  for (const List& list : index.lists)
    codes.insert(codes.end(), list.codes.begin(), list.codes.end());
  EXPECT_EQ(codes, codes_);
  EXPECT_EQ(index.lists[2].rows.front(), 20);
  // Two roundings, each of at most half a step, in each of six coordinates.
  EXPECT_LT(measured_error(index, index.lists, reconstructed()),
            std::ldexp(6.0, -2 * index.scale_log2));
}

TEST_F(Import, FormatTwoKeepsTheSameIntegersAndCommitsToNoVectors) {
  const Index index = import_index(trained(), {.metric = Metric::kDot, .format = 2});
  const Index first = import_index(trained(), {});
  EXPECT_EQ(std::tie(index.centroids, index.codebooks, index.lists),
            std::tie(first.centroids, first.codebooks, first.lists));
  EXPECT_EQ(index.grids, Grids());
  EXPECT_EQ(index.rerank, 0);
  EXPECT_EQ(index.min_matches, 80);
  EXPECT_THAT(refusal([&] { import_index(trained(), {.metric = Metric::kDot}); }),
              HasSubstr("needs index_format=2"));
}

TEST_F(Import, RebalancesByReconstruction) {
  const Index index = import_index(trained(), {.capacity = 60});
  expect_well_formed(index, 200);
  EXPECT_EQ(index.moved, 90);
  // A moved vector that kept its code would be off by the distance between two centroids.
  Index stale = index;
  for (List& list : stale.lists) {
    for (size_t slot = 0; slot < list.rows.size(); ++slot) {
      std::copy_n(&codes_[list.rows[slot] * 3], 3, &list.codes[slot * 3]);
    }
  }
  EXPECT_EQ(stale.lists[2], index.lists[2]);
  EXPECT_LT(measured_error(index, index.lists, reconstructed()),
            0.7 * measured_error(index, stale.lists, reconstructed()));
}

TEST_F(Import, TakesAnIndexWithNoVectors) {
  std::ranges::fill(fills_, 0);
  codes_.clear();
  const Index index = import_index(trained(), {});
  expect_well_formed(index, 0);
  EXPECT_GE(index.scale_log2, 14);
}

TEST_F(Import, RefusesWhatDoesNotAddUp) {
  const auto why = [&](const ImportOptions& options = {}) {
    return refusal([&] { import_index(trained(), options); });
  };
  EXPECT_THAT(why({.capacity = 49}), HasSubstr("capacity=50 or more"));
  EXPECT_THAT(why({.n_probe = 5}), HasSubstr("n_probe=4 or less"));
  codes_[7] = 64;
  EXPECT_THAT(why(), HasSubstr("the code 64"));
  codebooks_.values[5] = NAN;
  EXPECT_THAT(why(), HasSubstr("not finite"));
  fills_[1] = UINT32_MAX;
  EXPECT_THAT(why(), HasSubstr("its codes have 600 values"));
  fills_.clear();
  EXPECT_THAT(why(), HasSubstr("n_list is 0"));
}

}  // namespace
}  // namespace v3db::index::test
