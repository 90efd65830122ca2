#include "store/catalog.h"

#include <gmock/gmock.h>

#include "support/files.h"

namespace v3db::store {
namespace {

class Catalogs : public testing::Test {
 protected:
  Catalogs() { store(key_, entries_); }

  void store(const VerifierKey& key, const std::deque<CatalogEntry>& entries) const {
    const std::vector<uint8_t> bytes = serialise(key, entries);
    test::write_file(folder_.catalog_path(), std::string(bytes.begin(), bytes.end()));
  }
  void extend(const std::string& bytes) const {
    FileEnd(folder_.catalog_path(), file_size(folder_.catalog_path())).append(as_bytes(bytes));
  }

  test::TempDir temporary_;
  Folder folder_{temporary_.path()};
  VerifierKey key_{"example.com/log", {1}};
  std::deque<CatalogEntry> entries_ = {{{2}, 10, 5, 1, {}}, {{3}, 11, 6, 2, {2, 4, 9}}};
  CatalogEntry third_{{4}, 12, 7, 3, {2, 8, 1}};
};

TEST_F(Catalogs, RoundTripAndRefuseWhatNoWriterMakes) {
  const Catalog sound(folder_);
  EXPECT_EQ(sound.key(), key_);
  EXPECT_EQ(sound.entry(1), entries_[0]);
  EXPECT_EQ(sound.latest(), entries_[1]);
  using Entries = std::deque<CatalogEntry>;
  const std::vector<void (*)(Entries&)> faults = {
      [](Entries& e) { e.clear(); }, [](Entries& e) { e[1].root = {}; },
      [](Entries& e) { e[0].root.file = 2; }, [](Entries& e) { e[1].time_ms = 9; },
      [](Entries& e) { e[0].time_ms = -1; }};
  for (const auto fault : faults) {
    Entries broken = entries_;
    fault(broken);
    store(key_, broken);
    EXPECT_THROW(Catalog{folder_}, Damage);
  }
  store({"two words", {1}}, entries_);
  EXPECT_THROW(Catalog{folder_}, Damage);
}

TEST_F(Catalogs, AReaderFollowsWhatIsAppendedAndNoticesAnotherFile) {
  Catalog reader(folder_);
  Catalog writer(folder_);
  const uint64_t size = file_size(folder_.catalog_path());
  writer.add_version(third_);
  EXPECT_EQ(file_size(folder_.catalog_path()), size + 64);
  ASSERT_TRUE(writer.follow());
  writer.mark_pruned(std::vector<uint64_t>{2});
  ASSERT_TRUE(writer.follow());
  writer.mark_rewritten();

  ASSERT_TRUE(reader.follow());
  EXPECT_THAT(reader.retained(), testing::ElementsAre(third_));
  EXPECT_EQ(reader.find({3})->version, 2U);
  EXPECT_EQ(reader.rewrites(), 1U);
  store(key_, entries_);
  EXPECT_FALSE(reader.follow());
}

TEST_F(Catalogs, ATornEndIsIgnoredAndWrittenOver) {
  for (const std::string& torn : {std::string(20, 'x'), std::string(64, '\0')}) {
    store(key_, entries_);
    extend(torn);
    Catalog catalog(folder_);
    EXPECT_TRUE(catalog.has_torn_end());
    EXPECT_EQ(catalog.latest().version, 2U);
    catalog.add_version(third_);
    EXPECT_EQ(Catalog(folder_).latest(), third_);
  }
  Catalog catalog(folder_);
  extend(std::string(64, 'x'));
  for (int attempt = 0; attempt < 2; ++attempt) EXPECT_THROW(catalog.follow(), Damage);
}

}  // namespace
}  // namespace v3db::store
