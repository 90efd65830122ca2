// For each check that comes before the STARK, an answer and a proof that fail only that one.
#include <gmock/gmock.h>

#include "commitment/item.h"
#include "soundness/forger.h"
#include "spec/encoding.h"
#include "stark/verifier.h"
#include "support/constant_proof.h"
#include "support/disable.h"
#include "support/effort.h"
#include "support/tampering.h"

namespace v3db::circuit::format1 {
namespace {

using testing::HasSubstr;

// What statement_of would give if it checked nothing. The metric is L2 and the scale 1.
Statement unchecked_statement(const Answer& answer, Design design, Security security) {
  Statement statement{answer.manifest, design, security, {}, answer.k, answer.n_probe};
  ByteWriter out;
  out.raw(as_bytes("v3db proof"));
  out.u32(kProofFormat);
  out.u8(static_cast<uint8_t>(design));
  out.u8(static_cast<uint8_t>(security));
  statement.header = out.bytes();
  out.raw(canonical_bytes(answer.manifest));
  for (const double value : answer.query) {
    statement.query.push_back(static_cast<int32_t>(value));
    out.u64(std::bit_cast<uint64_t>(value));
  }
  for (const size_t size : {size_t{answer.k}, size_t{answer.n_probe}, answer.hits.size()}) {
    out.u32(size);
  }
  for (const Hit& hit : answer.hits) {
    out.raw(statement.items.emplace_back(commitment::hash_item(hit.id, hit.payload)));
    if (hit.distance) out.u64(statement.distances.emplace_back(*hit.distance));
  }
  statement.bytes = out.take();
  return statement;
}

class BeforeTheStark : public testing::Test {
 protected:
  BeforeTheStark() {
    forger.sample.manifest.reveal_distances = true;
    forger.sample.commit();
    answer = forger.sample.search(forger.query, 4, 3);
  }

  // A proof that the STARK verifier accepts for `claimed`, of a search for `k` hits.
  std::vector<uint8_t> sound_proof(const Answer& claimed, uint32_t k = 4,
                                   Design design = Design::kMultiset,
                                   Security security = Security::kStandard) const {
    const Statement statement = unchecked_statement(claimed, design, security);
    Statement searched = statement;
    searched.k = k;
    const Plan plan(searched);
    const SnapshotView view = forger.sample.view();
    Execution run(plan, view);
    run.run_all();
    const auto circuit = std::move(*Circuit::of(statement));
    stark::Trace trace(circuit->air);
    fill_steps(*circuit, run, trace);
    fill_range(circuit->range, trace);
    fill_hashes(*circuit, run, trace);
    std::vector<uint8_t> proof = stark::prove(std::move(trace), statement.bytes);
    EXPECT_EQ(stark::verify(circuit->air, statement.bytes, proof).message(), "");
    proof.insert(proof.begin(), statement.header.begin(), statement.header.end());
    return proof;
  }

  // The answer, changed and with its commitment brought up to date.
  Answer changed(const std::function<void(Answer&)>& change) const {
    Answer other = answer;
    change(other);
    other.commitment = commitment_of(other.manifest);
    return other;
  }

  static std::string refusal(const Answer& claimed, ByteSpan proof) {
    return verify(claimed, proof, claimed.commitment).message();
  }

  Forger forger{Design::kMultiset};
  Answer answer;
};

TEST_F(BeforeTheStark, TheCommitmentAndTheHeaderAreChecked) {
  const std::vector<uint8_t> proof = sound_proof(answer);
  ASSERT_EQ(refusal(answer, proof), "");

  Answer relabelled = answer;
  relabelled.commitment[31] ^= 1;
  EXPECT_THAT(verify(answer, proof, relabelled.commitment).message(),
              HasSubstr("another commitment"));
  EXPECT_THAT(refusal(relabelled, proof), HasSubstr("does not hash to its commitment"));
  EXPECT_THAT(verify(answer, proof, answer.commitment, Security::kHigh).message(),
              HasSubstr("below the lowest accepted"));

  for (size_t at = 0; at < 16; ++at) {
    std::vector<uint8_t> other = proof;
    other[at] ^= 0x40;
    EXPECT_THAT(refusal(answer, other), HasSubstr(at < 10   ? "not a v3db proof"
                                                  : at < 14 ? "has format"
                                                            : "is unknown"));
    EXPECT_EQ(refusal(answer, ByteSpan(proof).first(at)), "this is not a v3db proof");
  }
}

TEST_F(BeforeTheStark, AnAnswerThatTheTablesWouldTakeIsStillRefused) {
  const std::pair<const char*, std::function<void(Answer&)>> cases[] = {
      {"but the manifest promises 4", [](Answer& a) { a.manifest.n_probe = 4; }},
      {"more than k hits", [](Answer& a) { a.k = 3; }},
      {"larger than any can be", [](Answer& a) { *a.hits[0].distance += Fp::kModulus; }},
      {"the proof is of format 1", [](Answer& a) { a.manifest.format = 2; }},
      {"has format 3", [](Answer& a) { a.manifest.format = 3; }},
      {"does not cover", [](Answer& a) { a.hits[0].attributes["year"] = true; }},
      {"metric is unknown", [](Answer& a) { a.manifest.metric = static_cast<Metric>(2); }},
      {"scale is out of range", [](Answer& a) { a.manifest.scale_log2 = kMaxScaleLog2 + 1; }},
      {"n_probe is 0", [](Answer& a) { a.manifest.n_probe = 0; }}};
  for (size_t i = 0; i < std::size(cases); ++i) {
    if (!test::sampled(i, 1)) continue;
    const Answer other = changed(cases[i].second);
    EXPECT_THAT(refusal(other, sound_proof(other)), HasSubstr(cases[i].first));
  }
  if (test::kSanitized) return;
  EXPECT_THAT(refusal(answer, sound_proof(answer, 4, static_cast<Design>(3))),
              HasSubstr("design is unknown"));
  EXPECT_THAT(refusal(answer, sound_proof(answer, 4, Design::kMultiset, static_cast<Security>(4))),
              HasSubstr("level is unknown"));
}

TEST_F(BeforeTheStark, KAndTheQueryStayWithinTheirLimits) {
  for (uint32_t list = 0; list < kForgerShape.n_list; ++list) forger.sample.fill_list(list, 0);
  forger.sample.commit();
  answer = forger.sample.search(forger.query, 4, 3);
  for (const uint32_t k : {0U, kMaxK + 1}) {
    const Answer other = changed([k](Answer& a) { a.k = k; });
    EXPECT_THAT(refusal(other, sound_proof(other)), HasSubstr("k must be from 1"));
  }
  const Answer far = changed([](Answer& a) { a.query[0] = kMaxQueryCoordinate + 1; });
  EXPECT_THAT(refusal(far, sound_proof(far)), HasSubstr("beyond the range"));
}

// No witness fits these, and the tables could not even be laid out for some.
TEST_F(BeforeTheStark, AnAnswerThatContradictsItsManifestIsRefusedWithoutAProof) {
  const std::pair<const char*, std::function<void(Answer&)>> cases[] = {
      {"more lists than there are", [](Answer& a) { a.n_probe = 6; }},
      {"more hits than the probed lists have slots",
       [](Answer& a) { a.hits.resize(a.k = 16, Hit(a.hits[0])); }},
      {"a hit has none", [](Answer& a) { a.hits[3].distance.reset(); }},
      {"a hit has one", [](Answer& a) { a.manifest.reveal_distances = false; }},
      {"larger than any can be", [](Answer& a) { a.hits[3].distance = kDistanceLimit; }},
      {"13 dimensions", [](Answer& a) { a.query.pop_back(); }},
      {"not finite", [](Answer& a) { a.query[1] = std::numeric_limits<double>::quiet_NaN(); }},
      {"canonical", [](Answer& a) { a.manifest.root_cb.fill(255); }},
      {"pq_m is 0", [](Answer& a) { a.manifest.shape.pq_m = 0; }},
      {"capacity is 4294967295", [](Answer& a) { a.manifest.shape.capacity = UINT32_MAX; }}};
  const Statement honest = unchecked_statement(answer, Design::kCircuitOnly, Security::kStandard);
  for (const auto& [why, change] : cases) {
    EXPECT_THAT(refusal(changed(change), honest.header), HasSubstr(why));
  }
}

// The proof of work is over the transcript, so it fails exactly when that has changed. The tables
// alone would not notice most of these.
TEST_F(BeforeTheStark, KnownFaultEveryPublicValueIsInTheTranscript) {
  const Statement statement = *statement_of(answer, Design::kMultiset, Security::kStandard);
  std::vector<uint8_t> proof = statement.header;
  std::ranges::copy(test::constant_proof((*Circuit::of(statement))->air, statement.bytes),
                    std::back_inserter(proof));
  EXPECT_THAT(refusal(answer, proof), HasSubstr("the constraints do not hold"));

  const std::function<void(Answer&)> changes[] = {
      [](Answer& a) { a.manifest.shape.n_list += 1; },
      [](Answer& a) { a.manifest.shape.capacity += 1; },
      [](Answer& a) { a.manifest.shape.pq_m = 1; },
      [](Answer& a) { a.manifest.shape.pq_k -= 1; },
      [](Answer& a) { a.query.resize(--a.manifest.shape.dimension); },
      [](Answer& a) { a.manifest.metric = Metric::kCosine; },
      [](Answer& a) { a.manifest.scale_log2 = 1; },
      [](Answer& a) { a.manifest.n_probe = 2; },
      [](Answer& a) { a.manifest.root_mk[31] ^= 1; },
      [](Answer& a) { a.manifest.root_cb[31] ^= 1; },
      [](Answer& a) { a.query.back() += 1e-9; },
      [](Answer& a) { a.k += 1; },
      [](Answer& a) { a.n_probe += 1; },
      [](Answer& a) { a.hits.pop_back(); },
      [](Answer& a) { std::swap(a.hits[2], a.hits[3]); },
      [](Answer& a) { a.hits[3].id += "x"; },
      [](Answer& a) { a.hits[3].payload = "x"; },
      [](Answer& a) { *a.hits[3].distance += 1; }};
  const auto no_work = HasSubstr("the proof of work does not hold");
  for (const auto& change : changes) EXPECT_THAT(refusal(changed(change), proof), no_work);

  proof[15] = static_cast<uint8_t>(Security::kHigh);
  EXPECT_THAT(refusal(answer, proof), no_work);
  const auto bytes_of = [&](Design design) {
    return statement_of(answer, design, Security::kStandard)->bytes;
  };
  EXPECT_NE(bytes_of(Design::kMultiset), bytes_of(Design::kCircuitOnly));
}

TEST(KnownFault, AnItemsDigestTellsItsIdFromItsPayload) {
  using commitment::hash_item;
  const std::set<Bytes32> digests = {hash_item("ab", {}), hash_item("ab", ""), hash_item("a", "b"),
                                     hash_item("", "ab"), hash_item({"ab\0", 3}, {})};
  EXPECT_EQ(digests.size(), 5U);
}

// The forgeries break the running sum. A prover could hide that in any table's own bus columns.
TEST(AuxiliaryColumns, NoTableCanCloseTheSumOfAFalseWitness) {
  uint64_t attempts = 0;
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    const auto false_claim = [design] {
      Forger forger(design);
      forger.run().entries[0] += 1;
      forger.resume(Forger::kScores);
      return std::pair(forger.finish(), forger.run().residuals[0]);
    };
    const auto attempt = [&](const std::string& name, const test::Tampering& closing) {
      if (!test::sampled(attempts++, name.ends_with("fraction") ? 24 : 2)) return;
      for (const bool enforced : {true, false}) {
        const auto claim = false_claim().first;
        Air& air = claim->circuit->air;
        ASSERT_TRUE(enforced || test::disable(air, name));
        const ByteSpan statement = claim->statement.bytes;
        const auto proof = test::prove_with(closing, std::move(claim->trace), statement);
        EXPECT_EQ(stark::verify(air, statement, proof).message(),
                  enforced ? "the constraints do not hold" : "")
            << name;
      }
    };
    const auto [claim, residual] = false_claim();
    for (const stark::Placed& placed : claim->circuit->air.placed()) {
      const auto column = [&](size_t index) {
        return placed.column(stark::Group::kAux, placed.lanes - 1, index);
      };
      for (const Table::Fraction& fraction : placed.table->fractions) {
        attempt(name_of(*placed.table, "bus fraction"),
                test::closing_the_sum_at(column(fraction.column), 0));
      }
      for (const Table::Accumulator& accumulator : placed.table->accumulators) {
        // The first residual row takes it times -2 r.
        attempt("codebooks: weighted codewords",
                test::closing_the_sum_at(column(accumulator.column),
                                         claim->circuit->plan.layout.column_words,
                                         Ext(Fp::from_signed(-2 * int64_t{residual}))));
      }
    }
  }
}

}  // namespace
}  // namespace v3db::circuit::format1
