// A collection that lives on under small writes.
#include "collection/fixture.h"

namespace v3db::test {
namespace {

using Living = EachFormat;

TEST_P(Living, SingleWritesAreSmallAndMakeNoFiles) {
  Collection collection = built(db_, Corpus(0, 12000, 64), shape(64));
  const uint64_t before = bytes_in(db_);
  constexpr size_t kWrites = 120;
  for (size_t i = 0; i < kWrites; ++i) {
    Corpus row(20000 + i, 1, 64);
    if (i % 3 == 0) row.ids[0] = "doc-" + std::to_string(i * 97);
    EXPECT_THAT(add(collection, row).warnings, IsEmpty());
  }
  EXPECT_LT(bytes_in(db_) - before, kWrites * 8000);
  EXPECT_EQ(files_in(db_).size(), 3U);
  const std::vector<double> query = Corpus(20000 + kWrites - 1, 1, 64).query(0);
  EXPECT_EQ(Collection::open(db_).search(query).hits, collection.search(query).hits);
  collection.prune({.keep = 3});
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Living, AFullIndexGetsMoreRoomAndThenANewTraining) {
  Collection collection = built(db_, Corpus(0, 10000), shape(16));
  const Info first = collection.info();
  WriteReport report;
  for (size_t count = 10000; count < 19000; count += 1000) {
    report = add(collection, Corpus(count, 1000));
    EXPECT_FALSE(report.trained);
    EXPECT_THAT(report.warnings, IsEmpty());
    EXPECT_EQ(report.info.retraining_due, report.info.count >= 12500);
  }
  EXPECT_GT(report.info.manifest.shape.capacity, first.manifest.shape.capacity);
  report = add(collection, Corpus(19000, 1000));
  EXPECT_TRUE(report.trained);
  EXPECT_FALSE(report.info.retraining_due);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Living, ANewVectorIsNeverHiddenFromItselfInSilence) {
  // All of them are nearest to the same few lists.
  Corpus alike(5000, 400);
  for (float& value : alike.values) value = 0.5F + value / 10;
  BuildOptions options = shape(16);
  Collection roomy = built(db_, Corpus(0, 2000), options);
  options.index.capacity = roomy.info().manifest.shape.capacity;
  Collection fixed = built(temporary_ / "fixed", Corpus(0, 2000), options);
  const auto found_in = [&](const Collection& collection) {
    int64_t found = 0;
    for (size_t i = 0; i < alike.ids.size(); ++i) {
      const Answer answer = collection.search(alike.query(i), {.k = 1000, .sign = false});
      found += std::ranges::count(answer.hits, alike.ids[i], &Hit::id);
    }
    return found;
  };
  EXPECT_THAT(add(roomy, alike).warnings, IsEmpty());
  EXPECT_EQ(found_in(roomy), 400);
  EXPECT_THAT(add(fixed, alike).warnings, ElementsAre(HasSubstr("capacity=")));
  EXPECT_LT(found_in(fixed), 400);
}

// The callback would wait for ever if its caller held the lock.
TEST_P(Living, WritesGoOnDuringARetrainingAndAreKept) {
  Collection collection = built(db_, Corpus(0, 2000), shape());
  Collection other = Collection::open(db_);
  Corpus meanwhile(2000, 300);
  meanwhile.ids[0] = "doc-7";
  size_t calls = 0;
  const WriteReport report = collection.update({.retrain = true, .progress = [&](auto...) {
                                                  if (calls++ == 0)
                                                    add(other, meanwhile, {.remove = {"doc-5"}});
                                                }});
  EXPECT_EQ(std::tuple(report.info.version, report.info.count), std::tuple(3U, 2298U));
  EXPECT_FALSE(item_of(collection, "doc-5"));
  EXPECT_EQ(item_of(collection, "doc-7"), meanwhile.item(0));
  for (const size_t row : {1999, 2299}) {
    const Answer answer = collection.search(Corpus(row, 1).query(0));
    EXPECT_EQ(std::ranges::count(answer.hits, "doc-" + std::to_string(row), &Hit::id), 1);
  }
  calls = 0;
  collection.update({.retrain = true, .progress = [&](auto...) {
                       if (calls++ == 0) other.update({.remove = {"doc-0"}, .retrain = true});
                     }});
  EXPECT_EQ(searchable_ids(collection).size(), 2297U);
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

// Retrains, and calls `write` once the new version's file has all of the rows.
template <class Write>
WriteReport retrain_around(Collection& collection, const Write& write) {
  bool has_written = false;
  const auto progress = [&](std::string_view stage, uint64_t, uint64_t) {
    if (stage == "committing" && !std::exchange(has_written, true)) write();
  };
  const WriteReport report = collection.update({.retrain = true, .progress = progress});
  EXPECT_TRUE(has_written && report.trained);
  EXPECT_EQ(report.info.version, collection.info().version);
  EXPECT_EQ(report.info.commitment, collection.info().commitment);
  return report;
}

std::map<std::string, Item> items_in(const Collection& collection) {
  std::map<std::string, Item> items;
  for (const auto& item : collection.fetch(searchable_ids(collection))) {
    items[item.value().id] = item.value();
  }
  return items;
}

TEST_P(Living, WritesGoOnWhileARetrainingWritesItsFileAndAreKept) {
  const auto rows = [&](size_t first, size_t count) {
    return GetParam() == 2 ? labelled(first, count) : Corpus(first, count);
  };
  Collection collection = built(db_, rows(0, 1200), GetParam() == 2 ? labelled_shape() : shape());
  Collection other = Collection::open(db_);
  Corpus replacing = rows(2000, 3);
  replacing.ids = {"doc-7", "new", "900"};
  const std::vector<std::function<void()>> writes = {
      [&] {
        add(other, replacing, {.remove = {"doc-5", "doc-1198"}});
        other.update({.remove = {"900"}, .reveal_distances = true});
        if (GetParam() == 2) other.update({.set_attributes = {{"doc-9", {{"year", 1}}}}});
      },
      [&] { other.update({.remove = {"doc-6"}}); },
      [&] { add(other, rows(3000, 700)); }};  // which retrains too
  for (const auto& write : writes) {
    std::map<std::string, Item> items;
    retrain_around(collection, [&] {
      write();
      items = items_in(other);
    });
    EXPECT_TRUE(items_in(Collection::open(db_)) == items);
    EXPECT_TRUE(collection.info().manifest.reveal_distances);
    EXPECT_THAT(problems_in(db_), IsEmpty());
  }
  Corpus unnamed = rows(5000, 1);
  unnamed.ids.clear();
  EXPECT_EQ(add(collection, unnamed).first_numbered_id, 901U);
}

TEST_P(Living, WhatIsDeletedDuringARetrainingLeavesItsFileToo) {
  Collection collection = built(db_, Corpus(0, 1200), shape());
  Collection other = Collection::open(db_);
  retrain_around(collection, [&] { other.update({.remove = {"doc-1198", "doc-1199"}}); });
  collection.erase(std::vector<std::string>{"doc-1198"});
  EXPECT_FALSE(is_stored(db_, "text of <1198>"));
  EXPECT_TRUE(item_of(collection, "doc-1199", 1));
  collection.prune({.keep = 1});
  EXPECT_FALSE(is_stored(db_, "text of <1199>"));
  EXPECT_THAT(problems_in(db_), IsEmpty());
}

TEST_P(Living, WritesAndPrunesGoOnDuringACheck) {
  Collection collection = built(db_, Corpus(0, 200), shape());
  add(collection, Corpus(200, 1));
  size_t next = 201;
  const CheckReport report = Collection::check(db_, [&](auto...) {
    add(collection, Corpus(next++, 1));
    collection.prune({.keep = 1});
  });
  EXPECT_TRUE(report.ok());
  EXPECT_EQ(report.versions, 2U);
  EXPECT_GT(collection.info().version, 3U);
}

INSTANTIATE_TEST_SUITE_P(Formats, Living, testing::Values(1, 2));

}  // namespace
}  // namespace v3db::test
