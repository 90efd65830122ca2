// Collections that break other indexes.
#include "index/data.h"

namespace v3db::index::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

TEST(Awkward, AllRowsAreTheSameVector) {
  for (const float value : {0.0F, 0.7F}) {
    const Vectors vectors{8, std::vector<float>(8 * 5000, value)};
    const Index index = build_index(vectors.rows(), {});
    expect_well_formed(index, 5000);
    EXPECT_EQ(index.moved, 5000 - index.shape.capacity);
    EXPECT_THAT(index.warnings, IsEmpty());
    EXPECT_THAT(search_rows(index, vectors.row(0), 3), ::testing::SizeIs(3));
  }
}

TEST(Awkward, HalfTheRowsAreTheSameVector) {
  Vectors vectors = clustered(5000, 8, 20, 1);
  for (size_t row = 1; row < 2500; ++row) std::copy_n(vectors.row(0), 8, vectors.row(row));
  const Index index = build_index(vectors.rows(), {});
  expect_well_formed(index, 5000);
  EXPECT_THAT(index.warnings, IsEmpty());
  EXPECT_GE(self_recall(index, vectors, 2500), 0.95);
  EXPECT_THAT(search_rows(index, vectors.row(0), 100), ::testing::Each(::testing::Lt(2500)));
}

TEST(Awkward, OneClusterIsAHundredTimesTheOthers) {
  Vectors vectors = clustered(4000, 8, 1, 2, 0.05);
  const Vectors others = clustered(800, 8, 20, 3, 0.05);
  vectors.values.insert(vectors.values.end(), others.values.begin(), others.values.end());
  const Index index = build_index(vectors.rows(), {.n_list = 32, .capacity = 160});
  expect_well_formed(index, 4800);
  EXPECT_GT(index.moved, 0);
  EXPECT_LT(index.moved, 1200);
  EXPECT_GE(self_recall(index, vectors, 0), 0.95);
  EXPECT_GE(self_recall(index, vectors, 4000), 0.95);
}

// In random directions, with a length of length_of(row).
template <class Length>
Vectors scattered(size_t count, uint32_t dimension, const Length& length_of) {
  Seeded random(9);
  Vectors vectors{dimension, {}};
  for (size_t row = 0; row < count; ++row) {
    std::vector<double> direction(dimension);
    for (double& value : direction) value = random.fraction() + random.fraction() - 1;
    normalise(direction);
    for (const double value : direction) {
      vectors.values.push_back(static_cast<float>(value * length_of(row)));
    }
  }
  return vectors;
}

size_t hidden_count(const Index& index, const Vectors& vectors, size_t first = 0) {
  const auto hits = top_ten(index, vectors, vectors);
  size_t hidden = 0;
  for (size_t row = first; row < hits.size(); ++row)
    hidden += 1 - std::ranges::count(hits[row], row);
  return hidden;
}

TEST(Awkward, ZeroRowsAndUnequalLengthsHideNoVectorFromItself) {
  const Vectors with_zeros = scattered(1100, 64, [](size_t row) { return row < 50 ? 0 : 1; });
  const Vectors unequal = scattered(1300, 32, [](size_t row) { return std::pow(1.0036, row); });
  for (const uint32_t format : {1, 2}) {
    for (const Vectors* vectors : {&with_zeros, &unequal}) {
      const Index index = build_index(vectors->rows(), {.format = format});
      EXPECT_EQ(hidden_count(index, *vectors, vectors == &with_zeros ? 50 : 0), 0) << format;
      EXPECT_THAT(warnings_of(index), IsEmpty());
    }
  }
}

TEST(Awkward, VectorsThatAreHiddenAreCountedInAWarning) {
  const Vectors vectors = clustered(600, 8, 3, 8);
  const auto expect_warning = [&](const BuildOptions& options, const char* remedy) {
    const Index index = build_index(vectors.rows(), options);
    const std::string count = std::to_string(hidden_count(index, vectors));
    EXPECT_THAT(warnings_of(index), ElementsAre(AllOf(::testing::StartsWith(count + " of the 600 "),
                                                      HasSubstr(remedy))));
  };
  expect_warning({.n_list = 20, .n_probe = 1, .capacity = 30}, "lists full: use n_probe=");
  expect_warning({.pq_m = 1, .pq_k = 16}, "use a larger pq_m");
  expect_warning({.pq_m = 1, .pq_k = 4, .format = 2, .rerank = 20}, "larger pq_m or rerank");
}

// Returns "good", "warned" or "refused". Any message must contain both texts.
std::string fate_of(const Vectors& vectors, Metric metric, const char* cause, const char* remedy) {
  try {
    const Index index = build_index(vectors.rows(), {.metric = metric});
    if (index.warnings.empty()) {
      EXPECT_GE(self_recall(index, vectors, 20), 0.95);
      return "good";
    }
    EXPECT_THAT(warnings_of(index), ElementsAre(AllOf(HasSubstr(cause), HasSubstr(remedy))));
    return "warned";
  } catch (const Error& error) {
    EXPECT_THAT(error.what(), AllOf(HasSubstr(cause), HasSubstr(remedy)));
    return "refused";
  }
}

TEST(Awkward, AnOutlierIsNeverSilentlyPoor) {
  for (const size_t count : {100, 1500}) {
    std::vector<std::string> fates;
    for (const float magnitude : {3e2F, 2e3F, 1e6F, 3e38F}) {
      Vectors vectors = clustered(count, 8, 10, 4);
      vectors.row(7)[3] = magnitude;
      fates.push_back(fate_of(vectors, Metric::kL2, "row 7 is an outlier", "Remove or rescale"));
    }
    EXPECT_THAT(fates, ElementsAre("good", "warned", "refused", "refused"));
  }
}

TEST(Awkward, ALargeOffsetIsNeverSilentlyPoor) {
  for (const Metric metric : {Metric::kL2, Metric::kCosine}) {
    std::vector<std::string> fates;
    for (const float offset : {2e2F, 1.5e3F, 1e5F}) {
      Vectors vectors = clustered(1500, 8, 10, 5);
      for (float& value : vectors.values) value += offset;
      fates.push_back(fate_of(vectors, metric, "large offset", "Subtract the mean"));
    }
    EXPECT_THAT(fates, ElementsAre("good", "warned", "refused"));
  }
}

// As when a number such as -9999 stands for a missing value in part of the rows.
TEST(Awkward, AnOffsetInPartOfTheRowsCostsNoRecall) {
  Vectors vectors = clustered(3000, 32, 1, 7);
  for (size_t i = 0; i < 1200 * 32; ++i) vectors.values[i] -= 900;
  const Index index = build_index(vectors.rows(), {.n_probe = 1, .capacity = 3000});
  EXPECT_THAT(index.warnings, IsEmpty());
  EXPECT_GE(self_recall(index, vectors, 0), 0.95);
  EXPECT_GE(self_recall(index, vectors, 2000), 0.95);
}

TEST(Awkward, VeryTightGroupsAreIndexedWithAWarning) {
  EXPECT_EQ(fate_of(clustered(1500, 8, 10, 6, 1e-6), Metric::kL2, "very tight", "separately"),
            "warned");
}

}  // namespace
}  // namespace v3db::index::test
