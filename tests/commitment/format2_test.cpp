// Format 2's test vectors, as docs/specification-format2.md gives them.
#include <gtest/gtest.h>

#include "commitment/format2/roots.h"
#include "commitment/item.h"
#include "v3db/claim.h"
#include "v3db/error.h"

namespace v3db::commitment::format2 {
namespace {

TEST(Format2, TheSpecificationsSnapshotAndAnswerHaveItsDigests) {
  Manifest manifest{
      .format = 2,
      .shape = {3, 2, 3, 2, 3},
      .scale_log2 = 1,
      .n_probe = 1,
      .reveal_distances = true,
      .grids = {{4, 1}, {4, 0}, {8, 0}},
      .rerank = 2,
      .min_matches = 1,
      .attributes = {{"tenant", AttributeType::kKeyword}, {"year", AttributeType::kInt}}};
  const std::vector<int16_t> centroids = {2, -4, 6, 0, -16, 14, 0, 0};
  const std::vector<int16_t> codebooks = {1, 2, 3, 4, -8, 7, 5, 0, -6, 0, 0, 0};
  const std::vector<int16_t> vectors = {3, -2, 1, 5, 0, 11};
  const std::vector<uint8_t> codes = {0, 1, 1, 0};
  const Hit a = {
      .id = "a", .distance = 16, .attributes = {{"tenant", "acme"}, {"year", int64_t{-1}}}};
  const Hit b = {.id = "b", .payload = "text"};

  const std::vector<Bytes32> of_vectors = hash_vectors(manifest, vectors);
  const SlotDigests slots[] = {{hash_item(a.id, a.payload, a.attributes), of_vectors[0]},
                               {hash_item(b.id, b.payload, b.attributes), of_vectors[1]}};
  std::vector<uint64_t> cells[2];
  for (const Hit& hit : {a, b}) {
    for (size_t i = 0; i < 2; ++i) append_cells(hit.attributes, manifest.attributes[i], cells[i]);
  }
  const ListContent lists[] = {{codes, slots, {cells[0], cells[1]}}, {}};
  const std::vector<ListDigests> digests = commit_lists(manifest, lists);
  const Bytes32 training = commit_training(manifest, {manifest.shape, centroids, codebooks});
  const Bytes32 salt = hash::to_bytes({Fp(1), Fp(2), Fp(3), Fp(4)});
  commit_roots(manifest, training, {{digests[0][0], digests[1][0]}}, salt);

  Answer answer{commitment_of(manifest), manifest, {1.5, -1, 2.5}, 2, 1, {a}};
  answer.rerank = 2;
  answer.filter =
      or_throw(filter_from_json(std::string_view(R"({"year": {"$lt": 0}, "tenant": "acme"})")));
  answer.widening = {2, 2, false};
  answer.salt = hash::to_bytes({Fp(5), Fp(6), Fp(7), Fp(8)});
  const Claim claim = or_throw(claim_of(answer));

  EXPECT_EQ(to_hex(slots[0].item),
            "558a02426e1aff63b1d95958fc0d396bfbbb9b539450eae42cd1dfe5bedf672a");
  EXPECT_EQ(to_hex(slots[0].vector),
            "e726089a2accc6408b9825ba47391b7a23466004638a0b0dee2946790b8fea7f");
  EXPECT_EQ(to_hex(digests[0][1]),
            "1f92b3b64bab2b27e6dd8291e959f7cd4215994751e84de9e655c839e48c2e20");
  EXPECT_EQ(to_hex(digests[0][0]),
            "c86ff01076157644aca77a232085d64bbb110517d4bc3c65be678eae206663a3");
  EXPECT_EQ(to_hex(digests[1][0]),
            "f6e2710f33e2d48149d1438cabea8534b1a1609ed1211a50f8280a518e078d58");
  EXPECT_EQ(to_hex(training), "fdca05c282e76f88dbe9aced55588adac01321586e8a0c6a6c55a5620f2f02e2");
  EXPECT_EQ(to_hex(manifest.root_mk),
            "c0a88775d4fa76569f1130988eea6985c0d82d3ff972ca8634d512dd6b9fad90");
  EXPECT_EQ(to_hex(manifest.root_cb),
            "7735fd05548609f78d3c80cf9247196843d30bb9a1ae9c29e07cf5281e8a3fa7");
  EXPECT_EQ(to_hex(answer.commitment),
            "35c458162d3e3d50c8c21ed3743c658724e98b3dd555a059a5bac8dda4b4fc74");
  EXPECT_EQ(to_hex(claim.filter_form), "0100000002010100010101000300000203000002");
  EXPECT_EQ(to_hex(claim.seal), "9ec1cfa2d1c6832fc54c41ee83c6d21b01b483a8a5b8e4c91180190c9d616615");
}

}  // namespace
}  // namespace v3db::commitment::format2
