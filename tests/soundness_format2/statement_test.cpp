// What the verifier checks before the STARK, and what a proof shows of its answers.
#include <gmock/gmock.h>

#include "circuit/format2/verify.h"
#include "soundness_format2/forger.h"
#include "stark/prover/prover.h"
#include "support/constant_proof.h"
#include "support/interpolate.h"
#include "support/proof_view.h"
#include "support/tampering.h"

namespace v3db::circuit::format2 {
namespace {

using testing::HasSubstr;

class BeforeTheStark : public testing::Test {
 protected:
  BeforeTheStark() {
    forger.sample.manifest.n_probe = 2;
    forger.sample.manifest.rerank = 2;
    forger.questions.erase(forger.questions.begin());
    forger.questions.push_back(
        {forger.sample.random_query(), {4, 2, 2, test::filter_of(R"({"year": 1})"), 6}});
    statement = forger.finish()->statement;
  }

  // A statement that passes every check before the STARK fails there, for lack of one.
  static std::string refusal_of(const Statement& claimed) {
    return ProvedClaims::of(to_bytes(claimed)).message();
  }

  Forger forger;
  Statement statement;
};

TEST_F(BeforeTheStark, AClaimMustKeepItsManifestsPromisesAndTheRuleOfWidening) {
  ASSERT_THAT(refusal_of(statement), HasSubstr("the proof ends early"));
  const std::pair<const char*, std::function<void(Claim&)>> cases[] = {
      {"k must be", [](Claim& c) { c.k = 0; }},
      {"but the manifest promises 2", [](Claim& c) { c.n_probe = 1; }},
      {"more lists than there are", [](Claim& c) { c.n_probe = 8; }},
      {"re-ranked 0 candidates", [](Claim& c) { c.rerank = 0; }},
      {"more candidates than", [](Claim& c) { c.rerank = kMaxK + 1; }},
      {"max_probe must be", [](Claim& c) { c.widening->max_probe = 8; }},
      {"max_probe must be", [](Claim& c) { c.widening = {1, 1}; }},
      {"no round of widening", [](Claim& c) { c.widening->probed = 3; }},
      {"no round of widening", [](Claim& c) { c.widening->probed = 7; }},
      {"no round of widening", [](Claim& c) { c.widening->probed = 0; }},
      {"could not have", [](Claim& c) { c.widening = {6, 4, true}; }},
      {"could not have", [](Claim& c) { c.widening = {7, 7, true}; }},
      {"exactly when it has a filter", [](Claim& c) { c.widening.reset(); }},
      {"exactly when it has a filter", [](Claim& c) { c.filter_form.clear(); }},
      {"not the form of a filter", [](Claim& c) { c.filter_form[1] = 2; }},
      {"not one that this collection", [](Claim& c) { c.filter_form[2] = 3; }},
      {"not one that this collection", [](Claim& c) { c.filter_form = {2, 0, 0, 0}; }},
      {"not one that this collection", [](Claim& c) { c.filter_form = {1, 0, 0, 0, 3, 0, 0, 2}; }},
      {"not one that this collection", [](Claim& c) { c.filter_form = {1, 0, 0, 0, 1, 0, 0, 0}; }},
      {"seal is not four canonical", [](Claim& c) { c.seal.fill(0xff); }},
      {"of one training", [](Claim& c) { ++c.manifest.grids.codeword.step_log2; }},
      {"of one training", [](Claim& c) { c.manifest.metric = Metric::kDot; }},
      {"out of range", [](Claim& c) { c.manifest.grids.centroid = {16, 1}; }}};
  for (const auto& [expected, change] : cases) {
    Statement changed = statement;
    change(changed.claims[1]);
    EXPECT_THAT(refusal_of(changed), HasSubstr(expected));
  }
}

TEST_F(BeforeTheStark, AnArrangementMustBeWithinItsBounds) {
  const std::function<void(Arrangement&)> changes[] = {
      [](Arrangement& a) { a.stark.log_height = 10; },
      [](Arrangement& a) { a.stark.log_height = 21; }, [](Arrangement& a) { a.stark.blowup = 9; },
      [](Arrangement& a) { a.stark.blowup = a.stark.degree = 3; },
      [](Arrangement& a) { a.stark.degree = a.stark.blowup + 1; },
      // The masks would not fit under the degree bound.
      [](Arrangement& a) { a.stark.log_slack = a.stark.log_height - 7; },
      [](Arrangement& a) { a.stark.fri_layers = 0; },
      [](Arrangement& a) { a.stark.fri_layers = 5; },
      [](Arrangement& a) { a.stark.grinding_bits = 0; }, [](Arrangement& a) { a.limb_bits = 7; },
      // Four limbs of 16 bits would wrap around the field.
      [](Arrangement& a) { a.limb_bits = 16; }, [](Arrangement& a) { a.quantizer = {0, 0}; },
      [](Arrangement& a) { a.quantizer = {129, 0}; }, [](Arrangement& a) { a.quantizer = {3, 1}; },
      [](Arrangement& a) { a.vectors = {4, 1}; }, [](Arrangement& a) { a.codes_in_row = 0; },
      [](Arrangement& a) { a.entries_in_row = 4; }, [](Arrangement& a) { a.range_width = 3; }};
  for (const auto& change : changes) {
    Statement changed = statement;
    change(changed.arrangement);
    EXPECT_THAT(refusal_of(changed), HasSubstr("out of bounds")) << &change - changes;
  }
  statement.arrangement.limb_bits = 14;
  statement.arrangement.range_width = 1;
  statement.arrangement.stacks.fill(1);
  EXPECT_THAT(refusal_of(statement), HasSubstr("a stack is higher than the trace"));
}

TEST_F(BeforeTheStark, EveryByteOfTheStatementIsReadOnceAndBound) {
  const auto circuit = or_throw(Circuit::of(statement));
  const std::vector<uint8_t> head = to_bytes(statement),
                             body = test::constant_proof(circuit->air, head);
  const auto refusal = [&](std::vector<uint8_t> proof) {
    proof.insert(proof.end(), body.begin(), body.end());
    return ProvedClaims::of(proof, Security::kCompact).message();
  };
  // This proof passes all but the constraints, and only for its own statement.
  ASSERT_THAT(refusal(head), HasSubstr("the constraints do not hold"));
  for (size_t at = 0; at < head.size(); ++at) {
    std::vector<uint8_t> changed = head;
    changed[at] ^= 1;
    EXPECT_THAT(refusal(changed), testing::Not(testing::AnyOf("", HasSubstr("constraints")))) << at;
    EXPECT_FALSE(ProvedClaims::of(ByteSpan(head).first(at)).ok());
  }
}

TEST_F(BeforeTheStark, AHugeStatementIsRefusedBeforeAnyTableIsBuilt) {
  Claim& claim = statement.claims[0];
  claim.manifest.shape = {kMaxDimension, kMaxLists, kMaxCapacity, kMaxPqM, 2};
  claim.n_probe = kMaxLists;
  claim.k = kMaxK;
  statement.claims.assign(kMaxClaims, Claim(claim));
  EXPECT_EQ(refusal_of(statement), "the search is too large for one proof");
  statement.claims.push_back(statement.claims[0]);
  EXPECT_EQ(refusal_of(statement), "the proof holds too many claims");
  statement.claims.resize(2);
  statement.design = Design::kCircuitOnly;
  EXPECT_THAT(refusal_of(statement), HasSubstr("one in the circuit-only design"));
}

TEST_F(BeforeTheStark, AProofThatLacksTheClaimIsRefusedByItsStatementAlone) {
  const std::vector<uint8_t> head = to_bytes(statement);
  Claim claim = statement.claims[0];
  const Bytes32 commitment = commitment_of(claim.manifest);
  EXPECT_EQ(ProvedClaims::could_cover(claim, head, commitment).message(), "");
  EXPECT_THAT(ProvedClaims::could_cover(claim, head, {}).message(),
              HasSubstr("another commitment"));
  claim.k += 1;
  EXPECT_THAT(ProvedClaims::could_cover(claim, head, commitment).message(),
              HasSubstr("other inputs"));
}

// Two batches that differ only in the second client's query, filter values and hits. In one of them
// nothing matches.
std::unique_ptr<Submission> batch_in(int world) {
  // Unstacked, the query's column holds nothing else.
  Forger forger(
      {"unstacked", kUsualSetting.shape, 3, [](Arrangement& a) { a.stacks[kQuantizer] = 0; }});
  forger.questions.resize(1);
  if (world == 1) forger.sample.random_query();
  forger.ask(world == 0 ? R"({"tenant": "a", "year": {"$gte": 0}})"
                        : R"({"tenant": "z", "year": {"$gt": 9}})",
             7);
  return forger.finish();
}

TEST(Privacy, BatchesThatDifferInOneClientsSecretsDifferOnlyInSaltedHashes) {
  Statement statements[] = {batch_in(0)->statement, batch_in(1)->statement};
  EXPECT_NE(statements[0].claims[0].seal, statements[1].claims[0].seal)
      << "the same answer, salted anew";
  for (Statement& statement : statements) {
    for (Claim& claim : statement.claims)
      claim.seal = claim.manifest.root_mk = claim.manifest.root_cb = {};
  }
  EXPECT_EQ(to_bytes(statements[0]), to_bytes(statements[1]));
}

// The distinguisher knows both witnesses, and evaluates the column of the query as each would have
// it.
TEST(Privacy, OnlyWithoutItsMaskDoesTheQuerysColumnTellTheBatchesApart) {
  const auto fits = [](int truth, int candidate, const std::set<stark::Mask>& without) {
    const auto proved = batch_in(truth), guess = batch_in(candidate);
    const Air& air = proved->circuit->air;
    const std::vector<uint8_t> head = to_bytes(proved->statement);
    const test::ProofView view(air, head,
                               test::prove_with({without}, std::move(proved->trace), head));
    const stark::Placed& placed = air.place_of(proved->circuit->quantizer.table);
    const size_t column =
        placed.column(stark::Group::kMain, 0, proved->circuit->quantizer.query.index());
    const Fp* values = guess->trace.main[column];
    return view.claims[column] == test::interpolate_at({values, values + air.height()}, view.z);
  };
  EXPECT_TRUE(fits(1, 1, {stark::Mask::kMain}));
  EXPECT_FALSE(fits(1, 0, {stark::Mask::kMain}));
  EXPECT_FALSE(fits(1, 1, {}));
  EXPECT_FALSE(fits(1, 0, {}));
}

}  // namespace
}  // namespace v3db::circuit::format2
