#include <gmock/gmock.h>

#include <thread>

#include "store/folder.h"
#include "store/snapshot_file.h"
#include "support/files.h"

namespace v3db::store {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

std::string text_of(ByteSpan bytes) { return {bytes.begin(), bytes.end()}; }

class ThreeParts : public testing::Test {
 protected:
  ThreeParts() {
    SnapshotWriter writer(path_, 7);
    for (const char* text : {"first", "the second", "eight by"}) {
      refs_.push_back(writer.add({as_bytes(text)}));
    }
    writer.finish();
    writer.file().rename();
    bytes_ = test::read_file(path_);
  }

  test::TempDir folder_;
  Path path_ = folder_ / "file";
  std::vector<PartRef> refs_;
  std::string bytes_;
};

TEST_F(ThreeParts, EveryFlippedBitAndEveryOtherLengthIsFound) {
  SnapshotFile(path_, 7).verify();
  const auto expect_damage = [&](const std::string& bytes) {
    remove_file(path_);
    test::write_file(path_, bytes);
    EXPECT_THROW(SnapshotFile(path_, 7).verify(), Damage) << to_hex(as_bytes(bytes));
  };
  for (size_t bit = 0; bit < 8 * bytes_.size(); ++bit) {
    std::string changed = bytes_;
    changed[bit / 8] ^= 1 << bit % 8;
    expect_damage(changed);
  }
  for (size_t size = 0; size < bytes_.size(); ++size) expect_damage(bytes_.substr(0, size));
  expect_damage(bytes_ + std::string(8, '\0'));
  expect_damage(bytes_ + bytes_);
}

TEST_F(ThreeParts, APartIsCheckedWhenItIsFirstRead) {
  bytes_[bytes_.find("second")] = 'S';
  test::write_file(path_, bytes_);
  const SnapshotFile file(path_, 7);
  EXPECT_EQ(text_of(file.read(refs_[0])), "first");
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_THAT([&] { file.read(refs_[1]); }, ThrowsMessage<Damage>(HasSubstr(path_.string())));
  }
}

TEST_F(ThreeParts, ASoundFileInTheWrongPlaceIsRefused) {
  EXPECT_THROW(SnapshotFile(path_, 8), Damage);
  const SnapshotFile file(path_, 7);
  EXPECT_THROW(file.read({7, 0, refs_[1].checksum}), Damage);
  EXPECT_THROW(file.read({7, 3, refs_[0].checksum}), Damage);
}

TEST_F(ThreeParts, ANewerFormatIsNamed) {
  bytes_[8] = 2;
  test::write_file(path_, bytes_);
  EXPECT_THAT([&] { SnapshotFile(path_, 7); }, ThrowsMessage<Damage>(HasSubstr("newer v3db")));
}

TEST_F(ThreeParts, StrippingErasesPartsButNotForAnOpenReader) {
  const SnapshotFile before(path_, 7);
  const uint64_t size = before.strip({true, false, true});
  EXPECT_EQ(size, bytes_.size() - 16);
  EXPECT_THAT(test::read_file(path_), Not(HasSubstr("second")));
  EXPECT_EQ(text_of(before.read(refs_[1])), "the second");

  const SnapshotFile after(path_, 7);
  after.verify();
  EXPECT_EQ(text_of(after.read(refs_[2])), "eight by");
  EXPECT_THROW(after.read(refs_[1]), Damage);
}

TEST(NewFile, LeavesNothingUnlessRenamedAndFollowsNoLink) {
  const test::TempDir folder;
  test::write_file(folder / "other", "kept");
  std::filesystem::create_symlink(folder / "other", folder / "file.partial");
  NewFile(folder / "file").append(as_bytes("text"));
  EXPECT_THAT(list_folder(folder.path()), testing::ElementsAre("other"));
  EXPECT_EQ(test::read_file(folder / "other"), "kept");
}

TEST(Catalog, RoundTripsAndRefusesWhatNoWriterMakes) {
  const Catalog sound{{"example.com/log", {1}}, {{{2}, 10, 5, {}}, {{3}, 11, 6, {2, 4, 9}}}};
  EXPECT_EQ(parse_catalog(serialise(sound), "catalog"), sound);
  const std::vector<void (*)(Catalog&)> faults = {[](Catalog& c) { c.entries.clear(); },
                                                  [](Catalog& c) { c.entries[1].root = {}; },
                                                  [](Catalog& c) { c.entries[0].root.file = 2; },
                                                  [](Catalog& c) { c.entries[1].time_ms = 9; },
                                                  [](Catalog& c) { c.entries[0].time_ms = -1; },
                                                  [](Catalog& c) { c.key.origin = "two words"; }};
  for (const auto fault : faults) {
    Catalog broken = sound;
    fault(broken);
    EXPECT_THROW(parse_catalog(serialise(broken), "catalog"), Damage);
  }
}

TEST(Folder, ReadingTimeStandsStillOnlyWhileAWriterPublishes) {
  const test::TempDir temporary;
  const Folder folder(temporary.path());
  std::optional<Descriptor> marker = create_locked(folder.publishing_path());
  const int64_t began = auditing::now_ms();
  while (auditing::now_ms() <= began) std::this_thread::yield();
  EXPECT_LE(folder.reading_time_ms(), began);
  marker.reset();  // as a kill would: the file stays and the lock goes
  EXPECT_GT(folder.reading_time_ms(), began);
}

}  // namespace
}  // namespace v3db::store
