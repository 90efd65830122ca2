#include "index/place.h"

#include "index/data.h"

namespace v3db::index::test {
namespace {

class Place : public ::testing::Test {
 protected:
  Place() : index_(build_index(all_.slice(0, 1500).rows(), options_)) {
    for (const List& list : index_.lists) fills_.push_back(list.rows.size());
  }

  PlacedRows place(const Vectors& vectors) const {
    return place_rows(index_.quantizer(), index_.metric, index_.scale_log2, index_.grids, fills_,
                      vectors.rows());
  }

  const Vectors all_ = clustered(2001, 10, 8, 1);
  const BuildOptions options_{.n_list = 10, .capacity = 200, .pq_m = 4, .pq_k = 32};
  const Index index_;
  std::vector<uint32_t> fills_;
};

TEST_F(Place, EncodesAsTheBuildDid) {
  std::ranges::fill(fills_, 0);
  const PlacedRows placement = place(all_.slice(0, 1500));
  EXPECT_EQ(placement.moved, index_.moved);
  EXPECT_NEAR(placement.error, index_.error, 1e-3 * index_.error);
}

TEST_F(Place, FillsTheLastSlotAndThenSaysThatCapacityIsOut) {
  const Vectors more = all_.slice(1500, 2000);
  const PlacedRows placement = place(more);
  ASSERT_EQ(placement.outcome, PlacedRows::Outcome::kPlaced);
  for (size_t list = 0; list < fills_.size(); ++list) {
    EXPECT_EQ(fills_[list] + placement.lists[list].rows.size(), 200);
  }
  EXPECT_GT(placement.moved, 0);
  EXPECT_NEAR(placement.error, measured_error(index_, placement.lists, more), 1e-4);

  const PlacedRows refused = place(all_.slice(1500, 2001));
  EXPECT_EQ(refused.outcome, PlacedRows::Outcome::kNoRoom);
  EXPECT_EQ(refused.free_slots, 500);
}

TEST_F(Place, TheErrorShowsDrift) {
  std::ranges::fill(fills_, 0);
  EXPECT_LT(place(all_.slice(1500, 1700)).error, 1.5 * index_.error);
  EXPECT_GT(place(clustered(200, 10, 8, 2)).error, 4 * index_.error);
}

TEST_F(Place, ReportsWhatItCannotTake) {
  Vectors more = all_.slice(1500, 1510);
  more.row(4)[0] = std::ldexp(float{kMaxQueryCoordinate}, -index_.scale_log2);
  EXPECT_EQ(place(more).outcome, PlacedRows::Outcome::kPlaced);
  more.row(4)[0] *= 1.001F;
  EXPECT_EQ(place(more).outcome, PlacedRows::Outcome::kOutOfRange);
  EXPECT_EQ(place(more).bad_row, 4);
  more.row(2)[9] = NAN;
  EXPECT_THAT(refusal([&] { place(more); }), HasSubstr("row 2, column 9"));
  EXPECT_THAT(refusal([&] { place(clustered(1, 11, 1, 1)); }),
              HasSubstr("11 dimensions, but the collection has 10"));
  EXPECT_EQ(place(all_.slice(0, 0)).lists, std::vector<List>(10));
}

}  // namespace
}  // namespace v3db::index::test
