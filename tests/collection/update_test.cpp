#include <random>
#include <set>
#include <unordered_map>

#include "collection/fixture.h"
#include "collection/state.h"

namespace v3db::test {
namespace {

using Updating = EachFormat;
using enum ErrorKind;

// Large enough never to retrain by itself.
constexpr size_t kSettled = 10000;

std::string quantizer_of(const Collection& collection) {
  const TempDir out;
  collection.export_index(out.path());
  return read_file(out / "centroids.npy") + read_file(out / "codebooks.npy");
}

TEST_P(Updating, AddsReplacesAndDeletesWhileOldVersionsStay) {
  Collection collection = built(db_, Corpus(0, 2000), shape());
  const Answer before = collection.search(query_, {.sign = false});
  const std::string quantizer = quantizer_of(collection);

  Corpus rows(2000, 3);
  rows.ids[0] = "doc-7";
  const WriteReport report = add(collection, rows, {.remove = {"doc-5", "doc-5"}});
  EXPECT_EQ(std::tuple(report.added, report.replaced, report.removed), std::tuple(2U, 1U, 1U));
  EXPECT_EQ(report.info, collection.info());
  EXPECT_EQ(report.info.count, 2001U);
  EXPECT_THAT(report.warnings, IsEmpty());
  EXPECT_EQ(quantizer_of(collection), quantizer);
  EXPECT_NE(report.info.manifest.root_cb, before.manifest.root_cb) << "the salt must be fresh";

  EXPECT_EQ(item_of(collection, "doc-7"), rows.item(0));
  EXPECT_FALSE(item_of(collection, "doc-5"));
  EXPECT_EQ(item_of(collection, "doc-7", 1), Corpus(7, 1).item(0));
  EXPECT_EQ(collection.search(query_, {.version = 1, .sign = false}), before);
  EXPECT_THAT([&] { collection.info(3); }, fails(kNotFound, "version 3", "latest is 2"));
  EXPECT_THAT([&] { collection.info(0); }, fails(kNotFound));
}

TEST_P(Updating, AgreesWithAModelThroughRandomChanges) {
  std::mt19937 random(2);
  Collection::create(db_, 8, shape());
  Collection collection = Collection::open(db_);
  std::map<std::string, Item> model;
  std::set<bool> trained;
  for (size_t round = 0; round < 25; ++round) {
    Corpus rows(round * 1000, 1 + random() % (round % 4 == 1 ? 700 : 20));
    const size_t offset = random() % 2500;
    for (size_t i = 0; i < rows.ids.size(); ++i) rows.ids[i] = std::to_string(offset + i);
    UpdateOptions options{.ignore_missing = true};
    for (int i = 0; i < 40; ++i)
      model.erase(options.remove.emplace_back(std::to_string(random() % 3000)));
    for (size_t i = 0; i < rows.ids.size(); ++i) model[rows.ids[i]] = rows.item(i);
    trained.insert(add(collection, rows, options).trained);
    if (round % 6 == 5) collection.prune({.keep = 2});

    std::vector<std::string> ids;
    std::vector<std::optional<Item>> items;
    for (const auto& [id, item] : model) {
      ids.push_back(id);
      items.emplace_back(item);
    }
    ASSERT_EQ(searchable_ids(collection), ids) << round;
    ASSERT_EQ(collection.fetch(ids), items) << round;
  }
  EXPECT_EQ(trained.size(), 2U) << "both kinds of update must be covered";
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Updating, TellsApartIdsThatShareAKey) {
  Collection collection = built(db_, Corpus(0, 2000), shape());
  const uint64_t seed = collection::OpenFolder(db_).read({}).version->root().id_seed;
  Corpus pair(0, 2);
  std::unordered_map<uint32_t, uint32_t> seen;
  for (uint32_t number = 0; seen.size() == number; ++number) {
    pair.ids[1] = std::to_string(number);
    pair.ids[0] =
        std::to_string(seen.emplace(store::id_key(pair.ids[1], seed), number).first->second);
  }
  EXPECT_EQ(add(collection, pair).added, 2U);
  EXPECT_THAT(collection.fetch(pair.ids), ElementsAre(pair.item(0), pair.item(1)));
  collection.update({.retrain = true});
  collection.update({.remove = {pair.ids[0]}});
  EXPECT_THAT(collection.fetch(pair.ids), ElementsAre(std::nullopt, pair.item(1)));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Updating, RefusalsChangeNothing) {
  Collection collection = built(db_, Corpus(0, 2000), shape());
  const auto before = files_in(db_);
  Corpus twice(2000, 4);
  twice.ids[3] = twice.ids[1];
  EXPECT_THAT([&] { add(collection, twice); }, fails(kBadInput, "row 1 ", "row 3"));
  EXPECT_THAT([&] { add(collection, Corpus(0, 1, 9)); }, fails(kBadInput, "9 dim", "have 8"));
  EXPECT_THAT([&] { collection.update({}); }, fails(kBadInput, "nothing to add"));
  EXPECT_THAT([&] { collection.update({.remove = {"doc-1", "nobody"}}); },
              fails(kNotFound, "\"nobody\"", "ignore_missing"));
  EXPECT_THAT([&] { add(collection, Corpus(0, 1), {.index = {.n_list = 2}}); },
              fails(kBadInput, "retrain"));
  EXPECT_THAT([&] { collection.update({.retrain = true, .index = {.capacity = 3}}); },
              fails(kBadInput, "capacity"));
  EXPECT_TRUE(files_in(db_) == before);
}

TEST_P(Updating, NumbersRowsWithoutIdsPastEveryEarlierNumber) {
  Corpus first(0, 4);
  first.ids = {"7", "0099", "x100", "41"};
  Collection collection = built(db_, first, {.index_format = GetParam()});
  collection.update({.remove = {"41"}});
  Corpus unnamed(4, 2);
  unnamed.ids.clear();
  EXPECT_EQ(add(collection, unnamed).first_numbered_id, 42U);
  EXPECT_EQ(add(collection, unnamed).first_numbered_id, 44U);
  EXPECT_THAT(searchable_ids(collection), ElementsAre("0099", "42", "43", "44", "45", "7", "x100"));
}

TEST_P(Updating, SaysWhenCapacityRunsOutAndRetrainingMakesRoom) {
  BuildOptions options = shape();
  options.index.capacity = 505;
  Collection collection = built(db_, Corpus(0, 2000), options);
  EXPECT_THAT(add(collection, Corpus(2000, 20)).warnings,
              ElementsAre(HasSubstr("2020 of 2020 slots")));
  EXPECT_EQ(add(collection, Corpus(0, 5)).replaced, 5U);
  EXPECT_THAT([&] { add(collection, Corpus(2020, 1)); }, fails(kBadInput, "capacity", "retrain"));
  const WriteReport report = add(collection, Corpus(2020, 1), {.retrain = true});
  EXPECT_EQ(report.info.count, 2021U);
  EXPECT_THAT(report.warnings, Contains(HasSubstr("capacity was raised")));
}

TEST_P(Updating, SaysWhenTheDataHasDrifted) {
  Collection collection = built(db_, Corpus(0, kSettled), shape());
  const auto scaled = [](size_t first, float factor) {
    Corpus rows(first, 50);
    for (float& value : rows.values) value *= factor;
    return rows;
  };
  EXPECT_THAT(add(collection, scaled(kSettled, 1)).warnings, IsEmpty());
  EXPECT_THAT(add(collection, scaled(20000, 3)).warnings,
              ElementsAre(AllOf(HasSubstr("drifted"), HasSubstr("retrain"))));
  EXPECT_TRUE(collection.info().retraining_due);
  EXPECT_THAT(add(collection, scaled(21000, 3)).warnings, IsEmpty()) << "once is enough";
  EXPECT_THAT([&] { add(collection, scaled(30000, 500)); },
              fails(kBadInput, "corpus, row ", "drifted", "retrain"));
  EXPECT_TRUE(add(collection, scaled(30000, 500), {.retrain = true}).trained);
  EXPECT_FALSE(collection.info().retraining_due);
}

TEST_P(Updating, RetrainingEqualsABuildOfTheSameRows) {
  Collection collection = built(db_, Corpus(0, 1500), shape());
  add(collection, Corpus(1500, 20), {.remove = {"doc-0"}});
  add(collection, Corpus(1520, 10), {.retrain = true, .index = {.n_list = 7}});
  const Collection fresh = built(temporary_ / "fresh", Corpus(1, 1529), shape(7));
  collection.export_index(temporary_ / "a");
  fresh.export_index(temporary_ / "b");
  EXPECT_TRUE(files_in(temporary_ / "a") == files_in(temporary_ / "b"));
  EXPECT_EQ(collection.update({.retrain = true}).info.manifest.shape.n_list, 7U);
}

TEST_P(Updating, GrowsFromEmptyWithoutKeepingItsFirstCodebooks) {
  Collection::create(db_, 8, shape(16));
  Collection collection = Collection::open(db_);
  EXPECT_THAT(collection.search(query_).hits, IsEmpty());
  size_t count = 0;
  for (const size_t more : {1, 1, 5, 100, 1000, 100, 300, 300, 3000, 6000}) {
    const Info info = add(collection, Corpus(count, more)).info;
    count += more;
    EXPECT_GT(3 * info.trained_count, 2 * count);
  }
  const WriteReport settled = add(collection, Corpus(count, 5400));
  EXPECT_FALSE(settled.trained);
  EXPECT_EQ(settled.info.manifest.shape.n_list, 16U);
  EXPECT_EQ(settled.info.manifest.shape.pq_k, 16U);
}

TEST_P(Updating, CanDeleteEverythingAndStartAgain) {
  Collection collection = built(db_, Corpus(0, 3), {.index_format = GetParam()});
  EXPECT_EQ(collection.update({.remove = Corpus(0, 3).ids}).info.count, 0U);
  EXPECT_THAT(searchable_ids(collection), IsEmpty());
  EXPECT_EQ(collection.update({.retrain = true}).info.count, 0U);
  add(collection, Corpus(1, 1));
  EXPECT_THAT(searchable_ids(collection), ElementsAre("doc-1"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Formats, Updating, testing::Values(1, 2));

}  // namespace
}  // namespace v3db::test
