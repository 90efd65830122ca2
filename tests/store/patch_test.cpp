#include "store/patch.h"

#include <gtest/gtest.h>

#include <random>

#include "store/file_set.h"
#include "store/snapshot_writer.h"
#include "support/files.h"

namespace v3db::store {
namespace {

using Bytes = std::vector<uint8_t>;

Bytes random_bytes(std::mt19937& random, size_t size, unsigned values = 256) {
  Bytes bytes(size);
  for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random() % values);
  return bytes;
}

void splice_at_random(std::mt19937& random, Bytes& bytes, unsigned values) {
  const auto at = bytes.begin() + static_cast<ptrdiff_t>(random() % (bytes.size() - 100));
  const Bytes inserted = random_bytes(random, random() % 100, values);
  bytes.insert(bytes.erase(at, at + static_cast<ptrdiff_t>(random() % 100)), inserted.begin(),
               inserted.end());
}

TEST(Patch, GivesTheNewBytesAndIsAboutAsLargeAsTheChange) {
  std::mt19937 random(1);
  for (int round = 0; round < 300; ++round) {
    // Bytes with few values match in many wrong places.
    const unsigned values = round % 3 == 0 ? 1 + round % 2 : 256;
    Bytes before = random_bytes(random, 20000, values);
    Bytes after = before;
    for (int i = 0; i < 4; ++i) splice_at_random(random, after, values);
    const std::optional<Bytes> patch = make_patch({{1, 2, 3}, before}, after);
    if (values == 256) {
      ASSERT_TRUE(patch);
      EXPECT_LT(patch->size(), 4 * 200U);
    }
    if (!patch) continue;
    EXPECT_EQ(header_of_patch(*patch, "file").base, (PartRef{1, 2, 3}));
    apply_patch(*patch, before, "file");
    ASSERT_EQ(before, after) << round;
  }
}

TEST(Patch, PiecesArePackedAsTheirJoinedBytesAre) {
  std::mt19937 random(3);
  const Bytes stored = random_bytes(random, 4000);
  const Bytes added = random_bytes(random, 300);
  const Precedent base{{1, 2, checksum(stored)}, stored};
  const auto run = [&](size_t begin, size_t size) { return base.bytes.subspan(begin, size); };
  const auto outcome = [&](const std::vector<ByteSpan>& pieces) -> std::string {
    Bytes whole, joined;
    for (const ByteSpan piece : pieces) whole.insert(whole.end(), piece.begin(), piece.end());
    const PackedPart part(pieces, base, joined);
    if (part.same) return *part.same == base.ref ? "same" : "none";
    Bytes read = part.patch ? stored : Bytes(part.bytes.begin(), part.bytes.end());
    if (part.patch) apply_patch(*part.patch, read, "file");
    EXPECT_EQ(read, whole);
    EXPECT_EQ(part.checksum, checksum(whole));
    return part.patch ? "patch of " + std::to_string(part.patch->size()) : "whole";
  };
  EXPECT_EQ(outcome({run(0, 1000), run(1000, 3000), {}}), "same");
  EXPECT_EQ(outcome({ByteSpan()}), "none");
  EXPECT_EQ(outcome({run(0, 4000), added}), "patch of 336");
  EXPECT_EQ(outcome({run(0, 3900), added}), "patch of 336");
  EXPECT_EQ(outcome({run(0, 500), run(3900, 100), run(600, 3300)}), "patch of 148");
  EXPECT_EQ(outcome({run(100, 3900)}), "patch of 36");
  EXPECT_EQ(outcome({random_bytes(random, 4000)}), "whole");
}

TEST(Patch, TheEndOfALongChainIsKeptWithinTheBudgetUntilItsSuccessorIsRead) {
  const test::TempDir temporary;
  const Folder folder(temporary.path());
  std::mt19937 random(4);
  SnapshotWriter writer(folder.snapshot_path(1), 1);
  Bytes bytes = random_bytes(random, 20000);
  std::vector<PartRef> refs = {writer.add({bytes})};
  while (refs.size() < 22) {
    const Bytes before = bytes;
    ++bytes[refs.size()];
    refs.push_back(writer.add({bytes}, {refs.back(), before}));
  }
  writer.finish(1);
  writer.as_file().rename();
  const FileSet files(folder, std::make_shared<const SnapshotFile>(folder.snapshot_path(1), 1, 1));
  const auto read = [&](size_t i) { return std::weak_ptr(files.assembled(refs[i])); };
  EXPECT_TRUE(read(20).expired());
  files.keep_assembled(1 << 20);
  EXPECT_TRUE(read(3).expired());
  const auto kept = read(20);
  EXPECT_FALSE(kept.expired());
  const auto next = read(21);
  EXPECT_TRUE(kept.expired());
  ASSERT_FALSE(next.expired());
  EXPECT_EQ(*next.lock(), bytes);
  files.keep_assembled(30000);
  const auto other = read(18);
  EXPECT_FALSE(other.expired());
  EXPECT_TRUE(next.expired());
}

TEST(Patch, AChainEndsBeforeItCostsMoreThanThePart) {
  std::mt19937 random(2);
  Bytes before = random_bytes(random, 4000);
  uint64_t cost = 0;
  int links = 0;
  for (Bytes after = before;; before = after, ++links) {
    after.push_back(1);
    const std::optional<Bytes> patch = make_patch({{1, 0, 0}, before, cost}, after);
    if (!patch) break;
    cost = header_of_patch(*patch, "file").chain_cost;
    ASSERT_LE(cost, after.size());
  }
  EXPECT_GT(links, 10);
  EXPECT_FALSE(make_patch({{1, 0, 0}, before}, random_bytes(random, 4000)));
}

TEST(Patch, OneThatDoesNotFitIsDamage) {
  std::mt19937 random(3);
  const Bytes before = random_bytes(random, 1000);
  Bytes after = before;
  after[900] ^= 1;
  const Bytes patch = make_patch({{1, 0, 0}, before}, after).value();
  Bytes shorter(before.begin(), before.begin() + 900);
  EXPECT_THROW(apply_patch(patch, shorter, "file"), Damage);
  EXPECT_THROW(header_of_patch(ByteSpan(patch).first(sizeof(PatchHeader) - 1), "file"), Damage);
  for (size_t size = sizeof(PatchHeader) + 1; size < patch.size(); ++size) {
    Bytes bytes = before;
    EXPECT_THROW(apply_patch(ByteSpan(patch).first(size), bytes, "file"), Damage) << size;
  }
}

}  // namespace
}  // namespace v3db::store
