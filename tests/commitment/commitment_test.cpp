#include <gmock/gmock.h>

#include <set>

#include "base/bytes.h"
#include "commitment/format1/roots.h"
#include "commitment/item.h"

namespace v3db::commitment {
namespace {

// The snapshot of the test vectors in docs/specification.md.
struct TinySnapshot {
  Shape shape = {3, 2, 3, 2, 2};
  std::vector<int16_t> centroids = {1, -2, 3, 0, -32768, 32767, 0, 0};
  std::vector<int16_t> codebooks = {1, 2, 3, 4, 5, 0, -6, 0};
  std::vector<uint8_t> codes = {0, 1, 1, 1};
  std::vector<Bytes32> items = {hash_item("a", std::nullopt), hash_item("b", "text")};
  Bytes32 salt =
      *bytes32_from_hex("0000000000000001000000000000000200000000000000030000000000000004");

  std::vector<ListDigests> digests() const {
    const ListContent lists[] = {{codes, items}, {}};
    return commit_lists(shape, lists);
  }
  Manifest manifest() const {
    const Roots roots = commit_roots({shape, centroids, codebooks}, digests(), salt);
    return {kManifestFormat, shape, Metric::kL2, -1, 1, false, roots.root_mk, roots.root_cb};
  }
};

TEST(Commitment, MatchesTheSpecificationsVectors) {
  const TinySnapshot tiny;
  EXPECT_EQ(to_hex(tiny.items[0]),
            "2ff93598a09650d8f4e49b5b95c8cbeb31873ac5fd626702ee522af19273af54");
  EXPECT_EQ(to_hex(tiny.items[1]),
            "129dc83a63c2b6022a8237a6e9181ebf3e9293df27fc9498521734303e9fd347");
  EXPECT_EQ(to_hex(tiny.digests()[0].items_root),
            "e441aa6e404e4220fb675b5251b363711a1ab135f160876fce6ab1cce98e1b2d");
  EXPECT_EQ(to_hex(tiny.digests()[0].root),
            "dbf9c8d696d82bfb0c75fa0e03cb85e7ec87e5364c45987dea20f5522de3f06d");
  EXPECT_EQ(to_hex(tiny.manifest().root_mk),
            "812d9b2a50122eba871a9e7ca0d9055c6ad645cc5d04c3034744d7729847d50d");
  EXPECT_EQ(to_hex(tiny.manifest().root_cb),
            "1826915e8b32451539f91f38f7b82492d7f1ae763489b6c7b3dffbc4ae80040f");
  EXPECT_EQ(to_hex(commitment_of(tiny.manifest())),
            "fb69a567009344ee9fe7ec01f7a0caf40b6a07c2e8c904e331570d89187ca89a");
}

TEST(Commitment, ChangesWithEveryPartOfTheSnapshot) {
  const std::vector<void (*)(TinySnapshot&)> changes = {
      [](TinySnapshot&) {},
      [](TinySnapshot& s) { s.centroids[7] = 1; },
      [](TinySnapshot& s) { s.codebooks[6] = 6; },
      [](TinySnapshot& s) { s.codes[0] = 1; },
      [](TinySnapshot& s) { std::swap(s.items[0], s.items[1]); },
      [](TinySnapshot& s) { s.salt = random_salt(); },
      [](TinySnapshot& s) { s.salt = random_salt(); },
      [](TinySnapshot& s) {
        s.codes.resize(6);
        s.items.emplace_back();
      }};
  std::set<Bytes32> commitments;
  for (const auto change : changes) {
    TinySnapshot tiny;
    change(tiny);
    commitments.insert(commitment_of(tiny.manifest()));
  }
  EXPECT_EQ(commitments.size(), changes.size());
}

TEST(Commitment, TheSaltHidesBothRoots) {
  TinySnapshot tiny;
  const Manifest before = tiny.manifest();
  tiny.salt = random_salt();
  EXPECT_NE(tiny.manifest().root_mk, before.root_mk);
  EXPECT_NE(tiny.manifest().root_cb, before.root_cb);
}

TEST(Item, NoTwoSplitsOfTheSameTextCollide) {
  const std::set<Bytes32> digests = {hash_item("ab", std::nullopt), hash_item("ab", ""),
                                     hash_item("a", "b"), hash_item("", "ab")};
  EXPECT_EQ(digests.size(), 4U);
}

TEST(Manifest, HasExactlyOneEncoding) {
  const Manifest manifest = TinySnapshot().manifest();
  const std::vector<uint8_t> bytes = canonical_bytes(manifest);
  EXPECT_EQ(*parse_manifest(bytes.data(), bytes.size()), manifest);
  EXPECT_FALSE(parse_manifest(bytes.data(), bytes.size() - 1).ok());
  for (size_t i = 0; i < 8 * bytes.size(); ++i) {
    std::vector<uint8_t> changed = bytes;
    changed[i / 8] ^= 1 << i % 8;
    const Result<Manifest> parsed = parse_manifest(changed.data(), changed.size());
    ASSERT_TRUE(!parsed.ok() || canonical_bytes(*parsed) == changed);
  }
}

TEST(Manifest, NamesAValueOutsideItsLimits) {
  const std::vector<std::pair<const char*, void (*)(Manifest&)>> cases = {
      {"format 3", [](Manifest& m) { m.format = 3; }},
      {"pq_m is 0", [](Manifest& m) { m.shape.pq_m = 0; }},
      {"n_list is 65537", [](Manifest& m) { m.shape.n_list = kMaxLists + 1; }},
      {"metric", [](Manifest& m) { m.metric = static_cast<Metric>(2); }},
      {"scale", [](Manifest& m) { m.scale_log2 = -171; }},
      {"n_probe is 3", [](Manifest& m) { m.n_probe = 3; }},
      {"canonical", [](Manifest& m) { m.root_cb.fill(0xff); }}};
  for (const auto& [cause, change] : cases) {
    Manifest manifest = TinySnapshot().manifest();
    change(manifest);
    EXPECT_THAT(validate(manifest).message(), testing::HasSubstr(cause));
  }
}

}  // namespace
}  // namespace v3db::commitment
