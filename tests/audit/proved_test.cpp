// Verdicts on real proofs of format 2: batches, sealed bundles and placements.
#include "fixtures.h"
#include "support/format2_samples.h"

namespace v3db::auditing {
namespace {

// Three answers with one proof, and one item with its own, all of version 1.
struct Format2Scene {
  Format2Scene() {
    test::Sample sample({.shape = {2, 2, 4, 1, 4},
                         .grids = {{6, 0}, {6, 0}, {12, 0}},
                         .attributes = test::kSampleAttributes},
                        1, 30);
    for (const uint32_t list : {0, 1}) sample.fill_list(list, 3);
    item = sample.place_fairly(1, 2);
    placement_proof = circuit::format2::prove_placement(sample.view(), item, 1, 2);
    service.publish(sample.manifest);
    for (const uint32_t k : {1, 2, 3}) {
      answers.push_back(sample.search(sample.random_query(),
                                      {k, 1, 3, test::filter_of(R"({"year": {"$ne": 9}})")}));
      service.sign(answers.back(), 1, {.question = "?"});
    }
    proof = test::prove_all({&sample, 1}, answers);
  }

  Bundle bundle(size_t i) const { return service.bundle(answers.at(i), proof); }
  Bundle placement() const {
    return service.log.make_bundle(Placement{item, 1}, placement_proof, operator_key(), kStart);
  }

  FakeOperator service{operator_key(), kStart};
  std::vector<Answer> answers;
  std::vector<uint8_t> proof;
  PlacedItem item;
  std::vector<uint8_t> placement_proof;
};

const Format2Scene& scene() {
  static const Format2Scene made;
  return made;
}

std::string verdict_on(const Bundle& bundle, const AuditOptions& options = {}) {
  return verdict_of(audit(to_json(bundle), public_key(), options));
}

TEST(Proved, ASharedProofIsVerifiedOnceAndCoversOnlyItsOwnAnswers) {
  ProofCache proofs;
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(verdict_on(scene().bundle(i), {.proofs = &proofs}), "right");
    EXPECT_EQ(verdict_on(or_throw(seal(scene().bundle(i))), {.proofs = &proofs}), "right");
  }
  Bundle lie = scene().bundle(2);
  std::swap(lie.answer.hits[0], lie.answer.hits[1]);
  scene().service.sign(lie.answer, 1);
  EXPECT_EQ(verdict_on(lie, {.proofs = &proofs}), "wrong_or_unproved");
  EXPECT_EQ(verdict_on(or_throw(seal(lie)), {.proofs = &proofs}), "wrong_or_unproved");
  EXPECT_EQ(proofs.verified(), 1);

  // What was remembered does not stand in for other bytes or for a higher level.
  Bundle spoiled = scene().bundle(0);
  spoiled.proof.back() ^= 1;
  EXPECT_EQ(verdict_on(spoiled, {.proofs = &proofs}), "wrong_or_unproved");
  EXPECT_EQ(verdict_on(scene().bundle(0), {.lowest = Security::kHigh, .proofs = &proofs}),
            "wrong_or_unproved");
  EXPECT_EQ(verdict_on(scene().bundle(2), {.answer = lie.answer}), "contradicted!");
}

TEST(Proved, OnlyItsHolderOpensASealedBundle) {
  const Bundle sealed = or_throw(seal(scene().bundle(0)));
  EXPECT_EQ(verdict_on(sealed), "right");
  const AuditReport opened = audit(sealed, public_key(), {.answer = scene().answers[0]});
  EXPECT_EQ(verdict_of(opened), "right");
  EXPECT_THAT(to_text(opened), HasSubstr("Your copy is the answer that the bundle seals"));
  Answer other = scene().answers[0];
  other.attestation->question = "what I wish that I had asked";
  EXPECT_EQ(verdict_on(sealed, {.answer = other}), "not_signed");
}

TEST(Proved, AProofThatHoldsOutlastsTheDeadlineAndAPinnedVersionIsRight) {
  EXPECT_EQ(verdict_on(scene().bundle(0), {.now_ms = kStart + kYear}), "right");
  FakeOperator service = scene().service;
  service.publish();
  service.now_ms += kHour;
  Answer answer = scene().answers[0];
  service.sign(answer, 1, {.version = 1});
  EXPECT_EQ(verdict_on(service.bundle(answer, scene().proof)), "right");
  service.sign(answer, 1);
  EXPECT_EQ(verdict_on(service.bundle(answer, scene().proof)), "superseded!");
}

TEST(Proved, APlacementIsHeldAgainstTheOwnersCopyAndReceipt) {
  const PlacedItem& item = scene().item;
  const LogEntry entry = scene().service.log.entry(1);
  const Bundle bundle = scene().placement();
  EXPECT_EQ(or_throw(parse_bundle(to_json(bundle))), bundle);
  EXPECT_EQ(verdict_on(bundle), "right");
  const Receipt receipt = operator_key().sign_receipt(item, entry, kStart);
  EXPECT_EQ(verdict_on(bundle, {.receipt = receipt, .item = item}), "right");

  // The operator signed for the owner's vector but stored another. It can prove only the stored
  // one.
  PlacedItem written = item;
  written.vector[0] += 100;
  const Receipt theirs = operator_key().sign_receipt(written, entry, kStart);
  EXPECT_EQ(verdict_on(bundle, {.receipt = theirs}), "mismatched");
  EXPECT_EQ(verdict_on(bundle, {.item = written}), "mismatched");
  Bundle relabelled = bundle;
  relabelled.placement->item = written;
  EXPECT_EQ(verdict_on(relabelled, {.receipt = theirs}), "wrong_or_unproved");

  // A proof from before the write, or of a snapshot that is not the log's, shows nothing.
  EXPECT_EQ(
      verdict_on(bundle, {.receipt = operator_key().sign_receipt(item, {2, {}, kStart}, kStart)}),
      "mismatched");
  EXPECT_EQ(
      verdict_on(bundle, {.receipt = operator_key().sign_receipt(item, {1, {}, kStart}, kStart)}),
      "not_in_log!");
  Bundle unlogged =
      sample_operator().bundle(sample_operator().search(sample_request()), bundle.proof);
  EXPECT_EQ(verdict_on(unlogged, {.receipt = receipt}), "mismatched");
  unlogged.placement = bundle.placement;
  EXPECT_EQ(verdict_on(unlogged), "not_in_log");
  EXPECT_EQ(verdict_on(bundle, {.answer = scene().answers[0]}), "mismatched");
}

TEST(Proved, AClientTakesAPlacementOnlyOfTheVersionThatItAskedFor) {
  FakeOperator service = scene().service;
  service.publish(scene().item.manifest);
  const Receipt receipt = operator_key().sign_receipt(scene().item, service.log.entry(1), kStart);
  const auto placed_in = [&](uint64_t version) {
    return service.log.make_bundle(Placement{scene().item, version}, scene().placement_proof,
                                   operator_key(), kStart);
  };
  CarefulClient client = or_throw(CarefulClient::open(public_key()));
  const auto judged = [&](uint64_t version, std::optional<uint64_t> asked = {}) {
    return verdict_of(client.audit(placed_in(version), {.now_ms = kStart, .receipt = receipt},
                                   service.fetch(), asked));
  };
  EXPECT_EQ(judged(1), "right");
  EXPECT_EQ(judged(2), "mismatched");
  EXPECT_EQ(judged(2, 2), "right");
  EXPECT_EQ(judged(1, 2), "mismatched");
  EXPECT_THAT(to_text(audit(placed_in(2), public_key(), {.receipt = receipt})),
              HasSubstr("says nothing of version 1"));
}

}  // namespace
}  // namespace v3db::auditing
