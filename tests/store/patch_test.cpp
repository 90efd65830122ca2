#include "store/patch.h"

#include <gtest/gtest.h>

#include <random>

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
