#include "index/search.h"

#include <thread>

#include "base/simd.h"
#include "index/data.h"
#include "index/reference.h"

namespace v3db::index::test {
namespace {

int32_t draw(Seeded& random, int32_t magnitude) {
  return static_cast<int32_t>(random.below(2 * magnitude + 1)) - magnitude;
}

// A small magnitude makes most distances tie. About a quarter of the lists are empty.
Index random_index(Seeded& random, const Shape& shape, int32_t magnitude) {
  Index index{.shape = shape};
  index.centroids.resize(size_t{shape.n_list} * shape.padded_dimension());
  index.codebooks.resize(size_t{shape.pq_k} * shape.padded_dimension());
  for (int16_t& value : index.centroids) value = static_cast<int16_t>(draw(random, magnitude));
  for (int16_t& value : index.codebooks) value = static_cast<int16_t>(draw(random, magnitude));
  index.lists.resize(shape.n_list);
  for (List& list : index.lists) {
    list.codes.resize(random.below(4) == 0 ? 0 : (1 + random.below(shape.capacity)) * shape.pq_m);
    for (uint8_t& code : list.codes) code = static_cast<uint8_t>(random.below(shape.pq_k));
  }
  return index;
}

TEST(ReferenceSearch, FollowsTheFiveStepsOnAWorkedExample) {
  Index index{.shape = {.dimension = 2, .n_list = 4, .capacity = 3, .pq_m = 2, .pq_k = 2}};
  index.centroids = {2, 0, 0, 1, -2, 0, 0, 9};
  index.codebooks = {0, -1, 0, 1};
  index.lists = {{{}, {0, 0, 1, 1, 1, 0}}, {{}, {0, 1, 1, 0}}, {{}, {0, 0}}, {{}, {0, 0}}};
  const auto search = [&](uint32_t k, uint32_t n_probe) {
    return reference_search(index.quantizer(), index.list_codes(), std::vector{0, 0}, k, n_probe);
  };
  // The lists rank 1, 0, 2, 3: lists 0 and 2 tie. At equal distance, list 1 comes before list 0.
  const std::vector<Neighbor> two_lists = {{0, 2, 1}, {1, 1, 2}, {0, 1, 2}, {1, 0, 4}, {0, 0, 4}};
  EXPECT_EQ(search(10, 2), two_lists);
  EXPECT_EQ(search(2, 2), std::vector(two_lists.begin(), two_lists.begin() + 2));
  EXPECT_EQ(search(10, 3).back(), (Neighbor{2, 0, 4}));
  EXPECT_EQ(search(10, 4).back(), (Neighbor{3, 0, 81}));
}

TEST(FastSearch, EqualsTheReferenceOnRandomShapesAtEveryLevel) {
  for (uint64_t seed = 0; seed < 240; ++seed) {
    SCOPED_TRACE(seed);
    Seeded random(seed);
    const auto size = [&](uint64_t most) { return static_cast<uint32_t>(1 + random.below(most)); };
    const Shape shape{size(40), size(70), size(40), size(20), seed % 7 == 0 ? 1 : size(256)};
    const int32_t magnitude = std::array{0, 1, 3, INT16_MAX}[seed % 4];
    const Index index = random_index(random, shape, magnitude);
    const uint32_t k = size(seed % 3 == 0 ? 2000 : 12);
    const uint32_t n_probe = seed % 5 == 0 ? shape.n_list : size(std::min(shape.n_list, 6U));

    const size_t dimension = shape.padded_dimension();
    std::vector<int32_t> queries(size(8) * dimension);
    for (int32_t& value : queries) value = draw(random, seed % 8 == 7 ? 1 << 20 : magnitude);
    std::vector<std::vector<Neighbor>> expected;
    for (size_t at = 0; at < queries.size(); at += dimension) {
      expected.push_back(reference_search(index.quantizer(), index.list_codes(),
                                          std::span(queries).subspan(at, dimension), k, n_probe));
    }
    for (const std::string& level : simd_levels()) {
      set_simd_level(level);
      const Searcher searcher(index.quantizer(), index.list_codes());
      EXPECT_EQ(searcher.search(std::span(queries).first(dimension), k, n_probe), expected[0]);
      EXPECT_EQ(searcher.search_batch(queries, k, n_probe), expected) << level;
    }
  }
  set_simd_level("");
}

TEST(FastSearch, IsExactAtTheLargestDistances) {
  // 255 blocks give the longest padded vector, and one block the longest single sum.
  for (const uint32_t pq_m : {1U, 255U}) {
    Index index{.shape = {kMaxDimension, 1, 2, pq_m, 2}};
    const int64_t dimension = index.shape.padded_dimension();
    index.centroids.assign(dimension, INT16_MIN);
    index.codebooks.assign(2 * dimension, INT16_MIN);
    index.codebooks.back() += 1;
    index.lists = {{{}, std::vector<uint8_t>(2 * pq_m)}};
    index.lists[0].codes.back() = 1;
    const std::vector<int32_t> query(dimension, kMaxQueryCoordinate);
    const int64_t far = kMaxQueryCoordinate + 65536;
    const std::vector<Neighbor> expected = {{0, 1, dimension * far * far - (2 * far - 1)},
                                            {0, 0, dimension * far * far}};
    EXPECT_EQ(reference_search(index.quantizer(), index.list_codes(), query, 2, 1), expected);
    EXPECT_EQ(Searcher(index.quantizer(), index.list_codes()).search(query, 2, 1), expected);
  }
}

TEST(FastSearch, ReadsOnlyTheListsThatItProbesAndEachOnce) {
  Seeded random(1);
  const Index index = random_index(random, {8, 50, 10, 4, 16}, 100);
  int reads = 0;
  const Searcher searcher(index.quantizer(), [&](uint32_t list) {
    ++reads;
    return std::span<const uint8_t>(index.lists[list].codes);
  });
  EXPECT_EQ(reads, 0);
  for (int repeat = 0; repeat < 2; ++repeat) searcher.search(std::vector<int32_t>(8), 5, 3);
  EXPECT_EQ(reads, 3);
}

TEST(FastSearch, ServesManyThreadsFromItsFirstUse) {
  Seeded random(2);
  const Index index = random_index(random, {32, 64, 50, 8, 256}, 1000);
  const std::vector<int32_t> query(32, 7);
  const auto expected = reference_search(index.quantizer(), index.list_codes(), query, 20, 64);
  for (int repeat = 0; repeat < 10; ++repeat) {
    const Searcher searcher(index.quantizer(), index.list_codes());
    std::array<std::jthread, 4> threads;
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] { EXPECT_EQ(searcher.search(query, 20, 64), expected); });
    }
  }
}

TEST(BothSearches, RefuseBadArgumentsAndDamagedCodes) {
  Seeded random(3);
  Index index = random_index(random, {2, 3, 4, 2, 5}, 9);
  index.lists[1].codes = {0, 5};
  const Searcher searcher(index.quantizer(), index.list_codes());
  const auto expect_refused = [&](const std::vector<int32_t>& query, uint32_t k, uint32_t n_probe,
                                  const char* text, ErrorKind kind = ErrorKind::kBadInput) {
    const auto reference = [&] {
      reference_search(index.quantizer(), index.list_codes(), query, k, n_probe);
    };
    EXPECT_THAT(refusal(reference, kind), HasSubstr(text));
    EXPECT_THAT(refusal([&] { searcher.search(query, k, n_probe); }, kind), HasSubstr(text));
    EXPECT_NE(refusal([&] { searcher.search_batch(query, k, n_probe); }, kind), "");
  };
  expect_refused({0, 0, 0}, 1, 1, "has 3 coordinates");
  expect_refused({0, -kMaxQueryCoordinate - 1}, 1, 1, "beyond");
  expect_refused({0, 0}, 0, 1, "k is 0");
  expect_refused({0, 0}, kMaxK + 1, 1, "k is 1000001");
  expect_refused({0, 0}, 1, 0, "n_probe is 0");
  expect_refused({0, 0}, 1, 4, "n_probe is 4");
  expect_refused({0, 0}, 1, 3, "list 1 holds the code 5", ErrorKind::kDamaged);
}

}  // namespace
}  // namespace v3db::index::test
