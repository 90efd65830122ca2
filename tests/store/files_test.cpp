#include <gmock/gmock.h>

#include "store/folder.h"
#include "store/snapshot_writer.h"
#include "support/files.h"

namespace v3db::store {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

std::string text_of(const StoredPart& part) { return {part.bytes.begin(), part.bytes.end()}; }

class ThreeParts : public testing::Test {
 protected:
  ThreeParts() {
    SnapshotWriter first(path_, 7);
    refs_ = {first.add({as_bytes("first")}), first.add({as_bytes("the second")})};
    first.finish(7);
    first.as_file().rename();
    SnapshotWriter next(path_, 7, 2);
    refs_.push_back(next.add({as_bytes("eight by")}));
    next.finish(8);
    FileEnd end(path_, first.size());
    next.append_to([&](ByteSpan bytes) { end.append(bytes); });
    bytes_ = test::read_file(path_);
  }

  test::TempDir folder_;
  Path path_ = folder_ / "file";
  std::vector<PartRef> refs_;
  std::string bytes_;
};

TEST_F(ThreeParts, EveryFlippedBitAndEveryShorterLengthIsFound) {
  SnapshotFile(path_, 7, 8).verify();
  const auto expect_damage = [&](const std::string& bytes) {
    remove_file(path_);
    test::write_file(path_, bytes);
    const auto read = [&] {
      const SnapshotFile file(path_, 7, 8);
      file.verify();
      file.read(refs_[2]);
    };
    EXPECT_THROW(read(), Damage) << to_hex(as_bytes(bytes));
  };
  for (size_t bit = 0; bit < 8 * bytes_.size(); ++bit) {
    std::string changed = bytes_;
    changed[bit / 8] ^= 1 << bit % 8;
    expect_damage(changed);
  }
  for (size_t size = 0; size < bytes_.size(); ++size) expect_damage(bytes_.substr(0, size));
}

TEST_F(ThreeParts, APartIsCheckedWhenItIsFirstRead) {
  bytes_[bytes_.find("second")] = 'S';
  test::write_file(path_, bytes_);
  const SnapshotFile file(path_, 7, 8);
  EXPECT_EQ(text_of(file.read(refs_[0])), "first");
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_THAT([&] { file.read(refs_[1]); }, ThrowsMessage<Damage>(HasSubstr(path_.string())));
  }
}

TEST_F(ThreeParts, ASoundFileInTheWrongPlaceIsRefused) {
  EXPECT_THROW(SnapshotFile(path_, 8, 8), Damage);
  const SnapshotFile file(path_, 7, 8);
  EXPECT_THROW(file.read({7, 0, refs_[1].checksum}), Damage);
  EXPECT_THROW(file.read({7, 3, refs_[0].checksum}), Damage);
}

TEST_F(ThreeParts, ANewerFormatIsNamed) {
  bytes_[8] = 3;
  test::write_file(path_, bytes_);
  EXPECT_THAT([&] { SnapshotFile(path_, 7, 8); }, ThrowsMessage<Damage>(HasSubstr("newer v3db")));
}

TEST_F(ThreeParts, WhatFollowsAVersionIsLeftAlone) {
  const SnapshotFile early(path_, 7, 7);
  EXPECT_TRUE(early.has_tail());
  EXPECT_EQ(early.newest_version(), 8U);
  EXPECT_THROW(early.read(refs_[2]), Damage);
  EXPECT_FALSE(early.serves(8));
  EXPECT_EQ(text_of(SnapshotFile(path_, 7, 8, &early).read(refs_[2])), "eight by");

  test::write_file(path_, bytes_ + "half of a segment");
  const SnapshotFile torn(path_, 7, 8);
  torn.verify();
  EXPECT_EQ(torn.size(), bytes_.size());
}

TEST(NewFile, LeavesNothingUnlessRenamedAndFollowsNoLink) {
  const test::TempDir folder;
  test::write_file(folder / "other", "kept");
  std::filesystem::create_symlink(folder / "other", folder / "file.partial");
  NewFile(folder / "file").append(as_bytes("text"));
  EXPECT_THAT(list_folder(folder.path()), testing::ElementsAre("other"));
  EXPECT_EQ(test::read_file(folder / "other"), "kept");
}

}  // namespace
}  // namespace v3db::store
