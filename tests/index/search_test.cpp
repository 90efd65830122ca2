#include "index/search.h"

#include <thread>

#include "base/simd.h"
#include "index/data.h"
#include "index/reference.h"
#include "spec/filter_program.h"
#include "spec/metric.h"

namespace v3db::index::test {
namespace {

const std::vector<AttributeSpec> kSlotAttributes = {{"n", AttributeType::kInt},
                                                    {"tag", AttributeType::kKeyword}};

FilterProgram program_of(const std::string& text) {
  return {**filter_from_json(std::string_view(text)), kSlotAttributes};
}

int32_t draw(Seeded& random, int32_t magnitude) {
  return static_cast<int32_t>(random.below(2 * magnitude + 1)) - magnitude;
}

// Any numbers at all, as a hostile snapshot may hold.
struct MadeUpIndex {
  struct Slots {
    std::vector<uint8_t> codes;
    std::vector<int16_t> digits;
    std::vector<uint64_t> cells[2];
  };

  Shape shape;
  Metric metric = Metric::kL2;
  Grid grid = {16, 0};
  uint32_t min_matches = 0;
  std::vector<int16_t> centroids, codebooks;
  std::vector<Slots> lists;
  mutable std::atomic<int> code_reads = 0, cell_reads = 0;

  explicit MadeUpIndex(const Shape& shape) : shape(shape), lists(shape.n_list) {}

  // A small magnitude makes most distances tie. About a quarter of the lists are empty.
  MadeUpIndex(const Shape& shape, Seeded& random, int32_t magnitude, Grid grid = {16, 0})
      : MadeUpIndex(shape) {
    this->grid = grid;
    centroids.resize(size_t{shape.n_list} * shape.padded_dimension());
    codebooks.resize(size_t{shape.pq_k} * shape.padded_dimension());
    for (int16_t& value : centroids) value = static_cast<int16_t>(draw(random, magnitude));
    for (int16_t& value : codebooks) value = static_cast<int16_t>(draw(random, magnitude));
    const Cells tags[] = {{}, cells_of(std::string("a")), cells_of(std::string("b"))};
    for (Slots& list : lists) {
      const size_t fill = random.below(4) == 0 ? 0 : 1 + random.below(shape.capacity);
      list.codes.resize(fill * shape.pq_m);
      list.digits.resize(fill * shape.dimension);
      for (uint8_t& code : list.codes) code = static_cast<uint8_t>(random.below(shape.pq_k));
      for (int16_t& digit : list.digits)
        digit = static_cast<int16_t>(draw(random, std::min(magnitude, grid.greatest_digit())));
      for (size_t slot = 0; slot < fill; ++slot) {
        list.cells[0].push_back(cells_of(static_cast<int64_t>(random.below(100)))[0]);
        const Cells& tag = tags[random.below(3)];
        list.cells[1].insert(list.cells[1].end(), tag.begin(), tag.end());
      }
    }
  }

  IndexView view() const {
    const auto codes = [this](uint32_t list) {
      ++code_reads;
      return std::span(lists[list].codes);
    };
    const auto vectors = [this](uint32_t list, size_t slot) {
      return std::span(lists[list].digits).subspan(slot * shape.dimension, shape.dimension);
    };
    const auto cells = [this](uint32_t list, uint32_t attribute) {
      ++cell_reads;
      return std::span(lists[list].cells[attribute]);
    };
    return {{shape, centroids, codebooks}, codes, metric, grid, vectors, min_matches, cells};
  }

  // The reference's result, which the fast search must give at every level.
  SearchResult search(const SearchRequest& request) const {
    SearchResult expected = reference_search(view(), request);
    for (const std::string& level : simd_levels()) {
      set_simd_level(level);
      EXPECT_EQ(Searcher(view()).search(request), expected) << level;
    }
    set_simd_level("");
    return expected;
  }
};

class WorkedExample : public testing::Test {
 protected:
  WorkedExample() {
    index_.centroids = {2, 0, 0, 1, -2, 0, 0, 9};
    index_.codebooks = {0, -1, 0, 1};
    index_.grid = {4, 1};
    index_.lists = {{{0, 0, 1, 1, 1, 0}, {0, 0, 1, 0, 1, 1}},
                    {{0, 1, 1, 0}, {0, 1, -1, 0}},
                    {{0, 0}, {-1, 0}},
                    {{0, 0}, {0, 4}}};
    // The attribute n is 10 times the list, plus the slot.
    for (int64_t list = 0; list < 4; ++list) {
      for (int64_t slot = 0; slot < std::ssize(index_.lists[list].codes) / 2; ++slot) {
        index_.lists[list].cells[0].push_back(cells_of(10 * list + slot)[0]);
      }
    }
  }

  using Hits = std::vector<Neighbor>;
  MadeUpIndex index_{{.dimension = 2, .n_list = 4, .capacity = 3, .pq_m = 2, .pq_k = 2}};
  const std::vector<int32_t> origin_ = {0, 0};
};

TEST_F(WorkedExample, FollowsTheFiveSteps) {
  // The lists rank 1, 0, 2, 3: lists 0 and 2 tie. At equal distance, list 1 comes before list 0.
  const Hits two_lists = {{0, 2, 1}, {1, 1, 2}, {0, 1, 2}, {1, 0, 4}, {0, 0, 4}};
  EXPECT_EQ(index_.search({origin_, 10, 2}), (SearchResult{two_lists, 2, false}));
  EXPECT_EQ(index_.search({origin_, 2, 2}).neighbors,
            Hits(two_lists.begin(), two_lists.begin() + 2));
  EXPECT_EQ(index_.search({origin_, 10, 3}).neighbors.back(), (Neighbor{2, 0, 4}));
  EXPECT_EQ(index_.search({origin_, 10, 4}).neighbors.back(), (Neighbor{3, 0, 81}));
}

TEST_F(WorkedExample, RerankingOrdersOnlyTheShortlist) {
  // Slot 0 of list 0 is the query itself, but is fifth by its code.
  EXPECT_EQ(index_.search({origin_, 2, 2, 3}).neighbors, (Hits{{1, 1, 4}, {0, 1, 4}}));
  EXPECT_EQ(index_.search({origin_, 2, 2, 4}).neighbors, (Hits{{1, 0, 4}, {1, 1, 4}}));
  EXPECT_EQ(index_.search({origin_, 2, 2, 5}).neighbors, (Hits{{0, 0, 0}, {1, 0, 4}}));
  EXPECT_EQ(index_.search({origin_, 2, 2, 1}).neighbors, (Hits{{1, 1, 4}, {0, 2, 8}}));
}

TEST_F(WorkedExample, DotPrefersTheLargestProduct) {
  index_.metric = Metric::kDot;
  const std::vector<int32_t> query = {3, 1};
  EXPECT_EQ(index_.search({query, 3, 2}).neighbors, (Hits{{3, 0, -9}, {0, 0, -6}, {0, 1, -4}}));
  EXPECT_EQ(index_.search({query, 3, 2, 4}).neighbors, (Hits{{3, 0, -8}, {0, 2, -8}, {0, 1, -6}}));
}

TEST_F(WorkedExample, AFilterWidensByTheRule) {
  const FilterProgram far = program_of(R"({"n":{"$in":[1,30]}})"), none = program_of(R"({"n":99})");
  const Hits both = {{0, 1, 2}, {3, 0, 81}}, near = {both[0]};
  EXPECT_EQ(index_.search({origin_, 1, 1, 0, &far}), (SearchResult{near, 2, false}));
  EXPECT_EQ(index_.search({origin_, 2, 1, 0, &far}), (SearchResult{both, 4, false}));
  EXPECT_EQ(index_.search({origin_, 2, 1, 0, &far, 3}), (SearchResult{near, 3, true}));
  EXPECT_EQ(index_.search({origin_, 1, 1, 0, &far, 2}), (SearchResult{near, 2, false}));
  EXPECT_EQ(index_.search({origin_, 1, 1, 2, &far}).probed, 4U);
  EXPECT_EQ(index_.search({origin_, 1, 1, 0, &none}), (SearchResult{{}, 4, false}));
  // Round 1 needs half of min_matches.
  index_.min_matches = 3;
  EXPECT_EQ(index_.search({origin_, 1, 1, 0, &far}).probed, 2U);
  index_.min_matches = 4;
  EXPECT_EQ(index_.search({origin_, 1, 1, 0, &far}).probed, 4U);
  EXPECT_EQ(index_.search({origin_, 9, 1, 0, nullptr, 2}), index_.search({origin_, 9, 1}));
}

TEST(FastSearch, EqualsTheReferenceOnRandomRequests) {
  const FilterProgram filters[] = {
      program_of(R"({"tag":"a"})"), program_of(R"({"n":{"$lt":3}})"),
      program_of(R"({"$or":[{"n":{"$gte":20,"$lt":30}},{"tag":{"$nin":["a","b"]}}]})")};
  size_t widened = 0, limited = 0;
  for (uint64_t seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    Seeded random(seed);
    const auto size = [&](uint64_t most) { return static_cast<uint32_t>(1 + random.below(most)); };
    const auto chance = [&](uint64_t one_in) { return random.below(one_in) == 0; };
    const Shape shape{size(chance(8) ? 150 : 24), size(chance(4) ? 70 : 12),
                      size(chance(3) ? 200 : 30), size(20), size(chance(2) ? 16 : 256)};
    const int32_t magnitude = std::array{0, 1, 3, 100, INT16_MAX, INT16_MAX}[random.below(6)];
    const auto bits = static_cast<uint8_t>(3 + size(13));
    MadeUpIndex index(shape, random, magnitude,
                      {bits, static_cast<uint8_t>(random.below(22 - bits))});
    index.metric = kMetrics[random.below(3)];
    index.min_matches = size(60);

    const size_t dimension = shape.padded_dimension();
    std::vector<int32_t> queries(size(chance(8) ? 10 : 2) * dimension);
    const int32_t reach = chance(4) ? kMaxQueryCoordinate : magnitude;
    for (int32_t& value : queries) value = draw(random, reach);
    SearchRequest request{queries, size(chance(6) ? 2000 : 12),
                          size(chance(3) ? shape.n_list : std::min(shape.n_list, 3U))};
    if (chance(2)) request.rerank = size(40);
    if (chance(2)) request.filter = &filters[random.below(3)];
    if (chance(2))
      request.max_probe = request.n_probe - 1 + size(shape.n_list - request.n_probe + 1);

    const std::vector<SearchResult> batch = Searcher(index.view()).search_batch(request);
    ASSERT_EQ(batch.size(), queries.size() / dimension);
    for (size_t i = 0; i < batch.size(); ++i) {
      request.query = std::span(queries).subspan(i * dimension, dimension);
      ASSERT_EQ(batch[i], index.search(request));
      widened += batch[i].probed > request.n_probe ? 1 : 0;
      limited += batch[i].limited ? 1 : 0;
    }
  }
  EXPECT_GT(widened, 50U);
  EXPECT_GT(limited, 10U);
}

// One block sets the table's step. Slot 0 loses almost a step in every other block, so its estimate
// is the better by nearly the whole margin, and yet the last slot is nearer.
TEST(FastSearch, KeepsASlotWhoseEstimateIsAsWrongAsItCanBe) {
  // A table of up to 16 entries has 256 times as many steps.
  for (const auto& [pq_k, first] : {std::pair<uint32_t, int32_t>{17, -1}, {2, -256}}) {
    MadeUpIndex index({40, 1, 3, 40, pq_k});
    index.metric = Metric::kDot;
    index.centroids.resize(40);
    index.codebooks.resize(size_t{40} * pq_k);
    for (size_t m = 0; m < 40; ++m)
      index.codebooks[m * pq_k + 1] = static_cast<int16_t>(m == 0 ? 25500 : m == 1 ? 3700 : 99);
    std::vector<uint8_t>& codes = index.lists[0].codes;
    codes.resize(120);
    index.lists[0].digits.resize(120);
    std::fill(&codes[2], &codes[40], 1);
    codes[40] = codes[81] = 1;
    std::vector<int32_t> query(40, -1);
    query[0] = first;
    EXPECT_EQ(index.search({query, 1, 1}).neighbors, (std::vector<Neighbor>{{0, 2, 3700}}));
    EXPECT_EQ(index.search({query, 1, 1, 1}).neighbors, (std::vector<Neighbor>{{0, 2, 0}}));
  }
}

// Far from the origin, neighbouring distances round to the same float.
TEST(FastSearch, TellsApartDistancesThatFloatsCannot) {
  Seeded random(4);
  for (const Metric metric : {Metric::kL2, Metric::kDot}) {
    MadeUpIndex index({16, 20, 100, 8, 16}, random, 2);
    index.metric = metric;
    for (int16_t& value : index.centroids) value += 30000;
    for (int16_t& value : index.codebooks) value -= 20000;
    for (const int32_t centre : {10000, kMaxQueryCoordinate - 2}) {
      std::vector<int32_t> query(16);
      for (int32_t& value : query) value = centre + draw(random, 2);
      EXPECT_EQ(index.search({query, 10, 9}).neighbors.size(), 10U);
    }
  }
}

TEST(FastSearch, IsExactAtTheLargestDistances) {
  // 255 blocks give the longest padded vector, and one block the longest single sum.
  for (const uint32_t pq_m : {1U, 255U}) {
    MadeUpIndex index({kMaxDimension, 1, 2, pq_m, 2});
    const int64_t dimension = index.shape.padded_dimension();
    index.grid = {16, 5};
    index.centroids.assign(dimension, INT16_MIN);
    index.codebooks.assign(2 * dimension, INT16_MIN);
    index.codebooks.back() += 1;
    index.lists[0] = {std::vector<uint8_t>(size_t{2} * pq_m),
                      std::vector<int16_t>(size_t{2} * kMaxDimension, INT16_MIN)};
    index.lists[0].codes.back() = 1;
    for (const int32_t value : {kMaxQueryCoordinate, kMaxQueryCoordinate - 1}) {
      const std::vector<int32_t> query(dimension, value);
      const int64_t far = value + 65536, farther = value + (1 << 20);
      const std::vector<Neighbor> expected = {{0, 1, dimension * far * far - (2 * far - 1)},
                                              {0, 0, dimension * far * far}};
      EXPECT_EQ(index.search({query, 2, 1}).neighbors, expected);
      EXPECT_EQ(index.search({query, 1, 1, 2}).neighbors[0],
                (Neighbor{0, 0, kMaxDimension * farther * farther}));
    }
  }
}

TEST(FastSearch, ReadsOnlyTheListsThatItProbesAndEachOnce) {
  Seeded random(1);
  const MadeUpIndex index({8, 50, 10, 4, 16}, random, 100);
  const Searcher searcher(index.view());
  EXPECT_EQ(index.code_reads, 0);
  for (int repeat = 0; repeat < 2; ++repeat) searcher.search({std::vector<int32_t>(8), 5, 3});
  EXPECT_EQ(index.code_reads, 3);
}

TEST(FastSearch, TestsNoAttributeOfAListWithNoSlotNearEnough) {
  Seeded random(6);
  const MadeUpIndex index({2, 60, 50, 2, 16}, random, 1000);
  const FilterProgram filter = program_of(R"({"tag":"a"})");
  EXPECT_EQ(
      Searcher(index.view()).search({std::vector{1500, 1500}, 1, 60, 0, &filter}).neighbors.size(),
      1U);
  EXPECT_LT(index.cell_reads, 20);
}

TEST(FastSearch, ALaterVersionPacksOnlyTheListsThatChanged) {
  const Shape shape{8, 10, 20, 4, 16};
  const std::vector<int32_t> query(8, 3);
  const SearchRequest request{query, 200, 10};
  Seeded first(5), second(5);
  auto before = std::make_unique<MadeUpIndex>(shape, first, 100);
  MadeUpIndex after(shape, second, 100);
  after.lists[7].codes = {1, 2, 3, 4};
  auto earlier = std::make_unique<Searcher>(before->view());
  const SearchResult old_result = earlier->search(request);

  const Searcher later(after.view(), *earlier, [](uint32_t list) { return list != 7; });
  const SearchResult result = later.search(request);
  EXPECT_EQ(after.code_reads, 1);
  EXPECT_EQ(earlier->search(request), old_result);
  EXPECT_NE(result, old_result);
  earlier.reset();
  before.reset();
  EXPECT_EQ(later.search(request), reference_search(after.view(), request));
}

TEST(FastSearch, ServesManyThreadsFromItsFirstUse) {
  Seeded random(2);
  const MadeUpIndex index({32, 64, 50, 8, 256}, random, 1000);
  const std::vector<int32_t> query(32, 7);
  const SearchResult expected = reference_search(index.view(), {query, 20, 64});
  for (int repeat = 0; repeat < 10; ++repeat) {
    const Searcher searcher(index.view());
    std::array<std::jthread, 4> threads;
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] { EXPECT_EQ(searcher.search({query, 20, 64}), expected); });
    }
  }
}

TEST_F(WorkedExample, BothSearchesRefuseBadRequestsAndDamage) {
  const auto expect_refused = [&](const SearchRequest& request, const char* text,
                                  ErrorKind kind = ErrorKind::kBadInput) {
    const Searcher searcher(index_.view());
    EXPECT_THAT(refusal([&] { reference_search(index_.view(), request); }, kind), HasSubstr(text));
    EXPECT_THAT(refusal([&] { searcher.search(request); }, kind), HasSubstr(text));
    EXPECT_NE(refusal([&] { searcher.search_batch(request); }, kind), "");
  };
  expect_refused({std::vector{0, 0, 0}, 1, 1}, "has 3 coordinates");
  expect_refused({std::vector{0, -kMaxQueryCoordinate - 1}, 1, 1}, "beyond");
  expect_refused({origin_, 0, 1}, "k is 0");
  expect_refused({origin_, kMaxK + 1, 1}, "k is 1000001");
  expect_refused({origin_, 1, 0}, "n_probe is 0");
  expect_refused({origin_, 1, 5}, "n_probe is 5");
  expect_refused({origin_, 1, 1, kMaxK + 1}, "rerank is 1000001");
  expect_refused({origin_, 1, 2, 0, nullptr, 1}, "max_probe is 1, but must be from 2 to 4");
  expect_refused({origin_, 1, 2, 0, nullptr, 5}, "max_probe is 5");

  const FilterProgram filter = program_of(R"({"tag":"a"})");
  expect_refused({origin_, 1, 1, 0, &filter}, "list 1 does not hold attribute 1",
                 ErrorKind::kDamaged);
  for (const int16_t digit : {int16_t{8}, int16_t{-9}}) {
    index_.lists[1].digits[3] = digit;
    expect_refused({origin_, 1, 1, 2}, "slot 1 of list 1", ErrorKind::kDamaged);
  }
  index_.lists[1].codes[1] = 2;
  expect_refused({origin_, 1, 1}, "list 1 holds the code 2", ErrorKind::kDamaged);
  index_.lists[1].codes.resize(size_t{2} * (kMaxCapacity + 1));
  expect_refused({origin_, 1, 1}, "more than 65536 slots", ErrorKind::kDamaged);
  index_.grid = {0, 0};
  expect_refused({origin_, 1, 1, 2}, "no vectors");
}

}  // namespace
}  // namespace v3db::index::test
