#include "index/build.h"

#include <map>

#include "base/parallel.h"
#include "base/simd.h"
#include "index/data.h"
#include "index/reference.h"

namespace v3db::index::test {
namespace {

TEST(Build, GivesOneIndexAtEveryThreadCountAndVectorLevel) {
  Vectors vectors = clustered(2500, 21, 9, 1);
  // In a distant group, rounding leaves many centroids in doubt.
  for (size_t i = 0; i < 500 * 21; ++i) vectors.values[i] += 100;
  for (const Metric metric : kMetrics) {
    BuildOptions options{.metric = metric, .n_list = 70, .capacity = 37, .pq_m = 4, .pq_k = 20};
    // Format 2 also chooses its sizes by measuring.
    if (traits_of(metric).first_format == 2)
      options = {.metric = metric, .n_list = 20, .capacity = 125, .format = 2};
    const Index expected = build_index(vectors.rows(), options);
    EXPECT_GT(expected.moved, 0);
    set_thread_count(1);
    for (const std::string& level : simd_levels()) {
      set_simd_level(level);
      EXPECT_TRUE(build_index(vectors.rows(), options) == expected) << level;
    }
    set_simd_level("");
    set_thread_count(0);
    options.seed = 1;
    EXPECT_NE(build_index(vectors.rows(), options).centroids, expected.centroids);
  }
}

TEST(Build, IsWellFormedAndSearchableOnRandomShapes) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Seeded random(seed);
    const auto size = [&](uint64_t most) { return static_cast<uint32_t>(1 + random.below(most)); };
    const uint32_t count = size(300);
    // With no spread, the rows are a few vectors repeated.
    const Vectors vectors = clustered(count, size(20), size(6), seed, seed % 4 == 0 ? 0 : 0.3);
    const uint32_t n_list = size(std::min(count, 30U));
    const uint32_t capacity = (count - 1) / n_list + size(3);
    const Index index = build_index(vectors.rows(), {Metric::kL2, n_list, size(n_list), capacity,
                                                     size(12), size(std::min(count, 40U)), seed});
    expect_well_formed(index, count);
    EXPECT_NEAR(index.error, measured_error(index, index.lists, vectors),
                1e-3 * index.error + 1e-12);
    const auto query = encoded(index, vectors.row(0));
    EXPECT_EQ(Searcher(index.quantizer(), index.list_codes()).search(query, 50, index.n_probe),
              reference_search(index.quantizer(), index.list_codes(), query, 50, index.n_probe));
  }
}

TEST(Build, RanksAFewVectorsExactly) {
  for (const size_t count : {1, 3, 100, 256}) {
    const Vectors vectors = clustered(count, 50, 4, count);
    const Index index = build_index(vectors.rows(), {});
    expect_well_formed(index, count);
    EXPECT_THAT(index.warnings, ::testing::IsEmpty());
    const Vectors query = clustered(1, 50, 1, 99);
    std::vector<std::pair<double, uint32_t>> exact;
    exact.reserve(count);
    for (uint32_t row = 0; row < count; ++row) {
      exact.emplace_back(
          squared(encoded(index, query.row(0)).data(), encoded(index, vectors.row(row)).data(), 50),
          row);
    }
    std::sort(exact.begin(), exact.end());
    std::vector<uint32_t> expected(count);
    std::ranges::transform(exact, expected.begin(), [](auto entry) { return entry.second; });
    EXPECT_EQ(search_rows(index, query.row(0), 1000), expected);
  }
}

TEST(Build, NoVectorsGiveAnIndexOfPadding) {
  const Index index = build_index(rows_of({}, 5), {.n_list = 3});
  expect_well_formed(index, 0);
  EXPECT_THAT(search_rows(index, std::vector<float>(5, 1000).data(), 10), ::testing::IsEmpty());
}

TEST(Build, UnderCosineOnlyDirectionMatters) {
  const Vectors vectors = clustered(1500, 12, 10, 2);
  Vectors stretched = vectors;
  for (size_t i = 0; i < stretched.values.size(); ++i) {
    stretched.values[i] = std::ldexp(stretched.values[i], static_cast<int>(i / 12 % 200) - 100);
  }
  const Index index = build_index(stretched.rows(), {.metric = Metric::kCosine});
  EXPECT_TRUE(index == build_index(vectors.rows(), {.metric = Metric::kCosine}));
  EXPECT_EQ(self_recall(index, vectors, 0), 1);
}

TEST(Build, TheScaleIsTheLargestThatFitsAtEveryMagnitude) {
  const Vectors vectors = clustered(400, 6, 5, 3);
  const Index unit = build_index(vectors.rows(), {.pq_k = 16});
  int largest = 0;
  for (const auto& values : {unit.centroids, unit.codebooks}) {
    for (const int value : values) largest = std::max(largest, std::abs(value));
  }
  EXPECT_GE(largest, 16384);
  for (const int exponent : {-100, 126}) {
    Vectors scaled = vectors;
    for (float& value : scaled.values) value = std::ldexp(value, exponent);
    const Index index = build_index(scaled.rows(), {.pq_k = 16});
    EXPECT_EQ(index.scale_log2, unit.scale_log2 - exponent);
    EXPECT_EQ(index.codebooks, unit.codebooks);
  }
  const std::vector<float> least = {0x1p-149F, 0};
  expect_well_formed(build_index(rows_of(least, 1), {}), 2);
}

TEST(Build, EveryCorpusVectorIsAServableQuery) {
  // The one centroid and the one codeword are zero, and would fit at any scale.
  const std::vector<float> values = {1000, -1000};
  const Index index = build_index(rows_of(values, 1), {.pq_k = 1});
  EXPECT_EQ(index.scale_log2, 10);
  const Index cosine = build_index(rows_of(values, 1), {.metric = Metric::kCosine, .pq_k = 1});
  EXPECT_EQ(encoded(cosine, values.data()), std::vector{kMaxQueryCoordinate});
}

TEST(Build, PadsWhenBlocksDoNotDivideTheDimension) {
  const Vectors wide = clustered(600, 128, 6, 4);
  const Index nine = build_index(wide.rows(), {.pq_m = 9});
  EXPECT_EQ(self_recall(nine, wide, 0), 1);
  EXPECT_THAT(nine.warnings, ::testing::IsEmpty());
  const Vectors narrow = clustered(600, 8, 6, 4);
  const Index sixteen = build_index(narrow.rows(), {.pq_m = 16});
  EXPECT_EQ(self_recall(sixteen, narrow, 0), 1);
  EXPECT_THAT(warnings_of(sixteen), ::testing::ElementsAre(HasSubstr("pq_m=8 gives the same")));
}

TEST(Build, NamesTheFirstBadRow) {
  Vectors vectors = clustered(1000, 4, 3, 5);
  std::fill_n(vectors.row(700), 4, 0.0F);
  EXPECT_THAT(refusal([&] { build_index(vectors.rows(), {.metric = Metric::kCosine}); }),
              HasSubstr("row 700 is a zero vector"));
  vectors.row(900)[1] = -INFINITY;
  EXPECT_THAT(refusal([&] { build_index(vectors.rows(), {}); }), HasSubstr("row 900, column 1"));
  vectors.row(300)[2] = NAN;
  EXPECT_THAT(refusal([&] { build_index(vectors.rows(), {}); }), HasSubstr("row 300, column 2"));
}

TEST(Build, RefusesImpossibleSizesBeforeReading) {
  const Rows unread{10, 4, [](uint64_t, std::span<float>) { ADD_FAILURE() << "a row was read"; }};
  EXPECT_THAT(refusal([&] { build_index(unread, {.n_list = 11}); }), HasSubstr("n_list"));
}

TEST(Build, ReportsEachStageToItsEndAndCanBeStopped) {
  const Vectors vectors = clustered(1200, 4, 3, 6);
  const BuildOptions options{.n_list = 12, .capacity = 100, .pq_k = 8};
  std::map<std::string, uint64_t> left;
  build_index(vectors.rows(), options, [&](std::string_view stage, uint64_t done, uint64_t total) {
    left[std::string(stage)] = total - done;
  });
  EXPECT_EQ(left.size(), 8);
  for (const auto& [stage, remaining] : left) {
    EXPECT_EQ(remaining, 0) << stage;
    const Progress stop = [last = stage](std::string_view now, uint64_t, uint64_t) {
      if (now == last) throw Error(ErrorKind::kCancelled, last);
    };
    EXPECT_EQ(refusal([&] { build_index(vectors.rows(), options, stop); }, ErrorKind::kCancelled),
              stage);
  }
}

}  // namespace
}  // namespace v3db::index::test
