// The public functions, on collections whose right answers are known.
#include <gmock/gmock.h>

#include <random>

#include "support/files.h"
#include "v3db/tuning.h"

namespace v3db {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<float> uniform_values(size_t count, uint32_t seed) {
  std::mt19937 random(seed);
  std::vector<float> values(count);
  for (float& value : values) value = static_cast<float>(random() % 2001) / 1000 - 1;
  return values;
}

Queries queries_of(const std::vector<float>& values, uint32_t dimension) {
  return {"the queries", dimension, {values.begin(), values.end()}};
}

class Evaluate : public testing::Test {
 protected:
  Collection build(const std::vector<float>& values, size_t dimension, BuildOptions options,
                   std::vector<Attributes> attributes = {}) {
    const std::filesystem::path path = folder_ / std::to_string(built_++);
    options.index_format = 2;
    Collection::build(
        path, *memory_vectors(values, dimension, {}, {}, "rows", std::move(attributes)), options);
    return Collection::open(path);
  }

  test::TempDir folder_;
  int built_ = 0;
};

TEST_F(Evaluate, TellsTheTwoRecallsApart) {
  // Two lists of 6 and 14 points on a line. One probe finds 6 of the first query's 10 nearest.
  std::vector<float> line(20);
  for (int i = 0; i < 20; ++i) line[i] = static_cast<float>(i < 6 ? i : 1000 + i);
  const Collection collection =
      build(line, 1, {.index = {.n_list = 2, .n_probe = 1, .capacity = 64}});
  const Queries queries = queries_of({0, 1019}, 1);
  const Evaluation result = evaluate(collection, queries);
  EXPECT_EQ(result.top10_recall, 0.8);
  EXPECT_EQ(result.recall_at, (std::map<uint32_t, double>{{1, 1}, {10, 1}, {100, 1}}));
  EXPECT_EQ(evaluate(collection, queries, {.n_probe = 2}).top10_recall, 1);

  const Queries ten =
      queries_of({0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 19, 18, 17, 16, 15, 0, 1, 2, 3, 4}, 10);
  EXPECT_EQ(evaluate(collection, queries, {.ground_truth = &ten}).top10_recall, 0.55);
  const Queries one = queries_of({0, 3}, 1);
  const Evaluation short_rows = evaluate(collection, queries, {.ground_truth = &one});
  EXPECT_EQ(short_rows.top10_recall, std::nullopt);
  EXPECT_EQ(short_rows.recall_at.at(10), 0.5);
}

TEST_F(Evaluate, AHitThatTiesWithTheTenthCounts) {
  const Collection copies =
      build(std::vector<float>(120, 1), 2, {.index = {.n_list = 4, .n_probe = 4, .capacity = 15}});
  Collection changed = copies;
  // Replaced items are scanned last, but take the slots that a search reaches first.
  const std::vector<float> again(20, 1);
  changed.update(
      {.add = memory_vectors(again, 2, {"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"}).get()});
  EXPECT_EQ(evaluate(changed, queries_of({0, 0}, 2)).top10_recall, 1);
}

TEST_F(Evaluate, FiltersOfEverySelectivityKeepTheirRecall) {
  constexpr size_t kRows = 4000, kDimension = 8;
  const std::vector<float> values = uniform_values(kRows * kDimension, 1);
  std::vector<Attributes> attributes(kRows);
  for (size_t row = 0; row < kRows; ++row) {
    attributes[row] = {{"draw", static_cast<int64_t>(row % 1000)},
                       {"far", values[row * kDimension] < -0.8F}};
  }
  const Collection collection = build(
      values, kDimension,
      {.attributes = {{"draw", AttributeType::kInt}, {"far", AttributeType::kBool}}}, attributes);
  std::vector<float> asked = uniform_values(60 * kDimension, 2);
  for (size_t i = 0; i < asked.size(); i += kDimension) asked[i] = std::fabs(asked[i]);
  const auto filtered = [&](const std::string& json) {
    return evaluate(collection, queries_of(asked, kDimension),
                    {.cutoffs = {}, .filter = or_throw(filter_from_json(json))});
  };
  for (const int below : {500, 50, 10, 1}) {
    const Evaluation result = filtered(R"({"draw": {"$lt": )" + std::to_string(below) + "}}");
    EXPECT_GE(result.top10_recall, 0.9) << below;
    EXPECT_EQ(result.widening.value().widened > 6, below < 500) << below;
  }
  EXPECT_GE(filtered(R"({"far": true})").top10_recall, 0.9);
  EXPECT_THAT([&] { filtered(R"({"draw": -1})"); },
              ThrowsMessage<Error>(HasSubstr("no item matches")));
  EXPECT_THAT([&] { filtered(R"({"colour": 1})"); }, ThrowsMessage<Error>(HasSubstr("colour")));
}

TEST_F(Evaluate, RefusesWhatItCannotMeasure) {
  const Collection collection = build(uniform_values(40, 1), 2, {});
  const auto refuses = [&](const Queries& queries, const EvalOptions& options, const char* why) {
    EXPECT_THAT([&] { evaluate(collection, queries, options); },
                ThrowsMessage<Error>(HasSubstr(why)));
  };
  refuses({}, {}, "no query");
  refuses(queries_of({1, 2, 3}, 3), {}, "row 0: the query has 3 dimensions");
  refuses(queries_of({1, 1}, 2), {.cutoffs = {0}}, "k must be from 1");
  refuses(queries_of({1, 1}, 2), {.recall = false}, "recall=false needs qrels");
}

TEST_F(Evaluate, TunedSizesReachTheirRecallUnderDot) {
  const std::vector<float> values = uniform_values(size_t{1500} * 8, 1);
  const Queries queries = queries_of(uniform_values(size_t{100} * 8, 2), 8);
  const Tuning tuning = tune(*memory_vectors(values, 8),
                             {.metric = Metric::kDot, .queries = &queries, .recall = 0.9});
  const TunedSizes& chosen = tuning.candidates[tuning.chosen];
  EXPECT_GE(chosen.top10_recall, 0.9);
  const Collection built = build(values, 8, {.metric = Metric::kDot, .index = tuning.index});
  EXPECT_NEAR(evaluate(built, queries).top10_recall.value(), chosen.top10_recall, 0.04);
  EXPECT_THAT([&] { tune(*memory_vectors(values, 8), {.recall = 0.9, .target_recall = 0.9}); },
              ThrowsMessage<Error>(HasSubstr("give either recall")));
}

}  // namespace
}  // namespace v3db
