#include "store/paged_map.h"

#include <gtest/gtest.h>

#include <map>
#include <memory>
#include <random>
#include <string>

#include "support/files.h"

namespace v3db::store {
namespace {

constexpr size_t kTestPageBytes = 256;

// A map with a file for each edit, so that patches rest on other files.
class History {
 public:
  using Changes = std::map<uint64_t, std::optional<std::string>>;

  PagedMap map() const { return {parts_.get(), pages_}; }

  // Returns the number of pages that were written.
  size_t edit(const Changes& changes) {
    ++version_;
    SnapshotWriter writer(folder_.snapshot_path(version_), version_);
    PagedMapEditor editor(map(), writer, kTestPageBytes);
    for (const auto& [key, value] : changes) {
      if (value) {
        editor.put(key, as_bytes(*value));
      } else {
        editor.erase(key);
      }
    }
    pages_ = editor.finish();
    writer.finish(version_);
    writer.as_file().rename();
    const CatalogEntry newest{.version = version_, .root = {.file = version_}};
    parts_ = std::make_unique<Parts>(std::make_shared<FileSet>(folder_, 1, newest));
    return parts_->files().file(version_).entries().size();
  }

 private:
  test::TempDir temporary_;
  Folder folder_{temporary_.path()};
  uint32_t version_ = 0;
  std::unique_ptr<Parts> parts_;
  std::vector<PageRef> pages_;
};

History::Changes run_of(uint64_t begin, uint64_t end, uint64_t step) {
  History::Changes changes;
  for (uint64_t key = begin; key < end; key += step) changes[key] = "value";
  return changes;
}

TEST(PagedMap, AgreesWithAMapThroughRandomEdits) {
  std::mt19937_64 random(1);
  History history;
  std::map<uint64_t, std::string> model;
  for (int round = 0; round < 60; ++round) {
    History::Changes changes;
    for (uint64_t left = 1 + random() % (round % 5 == 0 ? 600 : 8); left > 0; --left) {
      const size_t size = random() % 50 == 0 ? 3 * kTestPageBytes : random() % 20;
      auto& value = changes[random() % 500] = std::string(size, static_cast<char>(random()));
      if (random() % 10 < (round % 10 == 5 ? 9U : 3U)) value.reset();
    }
    history.edit(changes);
    for (const auto& [key, value] : changes) {
      model.erase(key);
      if (value) model[key] = *value;
    }
    ASSERT_EQ(history.map().verify(), model.size());
    for (uint64_t key = 0; key <= 500; ++key) {
      const std::optional<ByteSpan> found = history.map().find(key);
      ASSERT_EQ(found.has_value(), model.contains(key)) << "round " << round << ", key " << key;
      if (!found) continue;
      ASSERT_EQ(std::string(found->begin(), found->end()), model[key]);
    }
  }
}

TEST(PagedMap, OneChangeWritesAtMostTwoPages) {
  History history;
  ASSERT_GT(history.edit(run_of(10, 4000, 2)), 100U);
  for (const uint64_t key : {0, 11, 13, 15, 2001, 3997, 9000}) {
    EXPECT_LE(history.edit({{key, "new"}}), 2U) << key;
    EXPECT_LE(history.edit({{key + 1, std::nullopt}}), 2U) << key;
  }
  EXPECT_EQ(history.edit({}), 0U);
}

TEST(PagedMap, SingleAppendsAndDeletionsLeaveFewPages) {
  History history;
  for (uint64_t key = 0; key < 60; ++key) history.edit({{key, "value"}});
  EXPECT_LE(history.map().pages.size(), 4U);

  history.edit(run_of(60, 2000, 1));
  History::Changes deletions;
  for (uint64_t key = 0; key < 2000; ++key) {
    if (key % 100 != 0) deletions[key] = std::nullopt;
  }
  history.edit(deletions);
  EXPECT_EQ(history.map().verify(), 20U);
  EXPECT_LE(history.map().pages.size(), 5U);
}

TEST(Page, RefusesCountsAndEndsBeyondItsBytes) {
  const Path file = "page";
  EXPECT_THROW(Page({}, file), Damage);
  for (const uint64_t count : {uint64_t{0}, uint64_t{2}, UINT64_MAX / 12 + 1}) {
    const std::vector<uint64_t> words = {count, 7, 0};
    EXPECT_THROW(Page(bytes_of(words), file), Damage) << count;
  }
  const std::vector<uint64_t> fits = {1, 7, 4};
  EXPECT_EQ(Page(bytes_of(fits), file).find(7)->size(), 4U);
  const std::vector<uint64_t> overruns = {1, 7, 5};
  EXPECT_THROW(Page(bytes_of(overruns), file).find(7), Damage);
}

}  // namespace
}  // namespace v3db::store
