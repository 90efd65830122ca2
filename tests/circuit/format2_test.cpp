// Format 2's honest prover against the reference search and the verifier.
#include <gmock/gmock.h>

#include "circuit/prover/format2/table_options.h"
#include "support/effort.h"
#include "support/format2_samples.h"

namespace v3db::circuit::format2 {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

template <class Subject>
std::string verdict_on(const Subject& subject, const std::vector<uint8_t>& proof) {
  const Result<Accepted> result = verify(subject, proof, commitment_of(subject.manifest));
  return result.ok() ? "accepted" : result.message();
}

TEST(Format2, ProvesWhatTheReferenceFindsOnRandomShapesAndRequests) {
  const uint64_t count = test::sweeping() ? 600 : test::kSanitized ? 8 : 60;
  size_t widened = 0, limited = 0, short_lists = 0;
  for (uint64_t seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 rng(seed);
    Sample sample(test::random_manifest(rng), seed, seed % 3 == 0 ? 1 : 1 << 15);
    test::fill_at_random(sample);
    const Design design = seed % 7 == 6 ? Design::kCircuitOnly : Design::kMultiset;
    std::vector<Answer> answers(design == Design::kMultiset ? 1 + seed % 4 : 1);
    for (Answer& answer : answers) answer = test::random_answer(sample);
    const auto proved = ProvedClaims::of(test::prove_all({&sample, 1}, answers, {design}));
    ASSERT_EQ(proved.message(), "");
    for (const Answer& answer : answers) {
      EXPECT_EQ(proved->covers(answer, answer.commitment).message(), "");
      widened += answer.widening && answer.widening->probed > answer.n_probe;
      limited += answer.widening && answer.widening->limited;
      short_lists += answer.hits.size() < answer.k;
    }
  }
  EXPECT_GT(std::min({widened, limited, short_lists}), count / 20);
}

TEST(Format2, HandlesTheLargestScoresUnderEachMetric) {
  for (const Metric metric : {Metric::kL2, Metric::kDot}) {
    Sample sample({.shape = {kMaxDimension, 2, 2, 1, 2},
                   .metric = metric,
                   .reveal_distances = true,
                   .grids = {{16, 0}, {16, 0}, {16, 5}}},
                  1);
    for (uint32_t list = 0; list < 2; ++list) {
      const int16_t end = list == 0 ? INT16_MIN : INT16_MAX;
      sample.fill_list(list, 2 - list);
      std::ranges::fill(sample.lists[list].vectors, end);
      std::fill_n(&sample.centroids[list * kMaxDimension], kMaxDimension, end);
      std::fill_n(&sample.codebooks[list * kMaxDimension], kMaxDimension, end);
      std::ranges::fill(sample.lists[list].codes, list);
    }
    sample.commit();
    const std::vector<double> query(kMaxDimension, kMaxQueryCoordinate);
    const Answer answers[] = {sample.search(query, {4, 2}), sample.search(query, {4, 2, 4})};
    EXPECT_EQ(verdict_on(answers[1], test::prove_all({&sample, 1}, answers)), "accepted");
  }
}

TEST(Format2, HandlesTablesThatTakeSeveralLanesAndPredictsTheirBytes) {
  if (test::kSanitized) GTEST_SKIP() << "slow, and the forgeries have lanes too";
  Sample sample({.shape = {100, 900, 701, 5, 200},
                 .grids = {{7, 3}, {6, 2}, {11, 0}},
                 .attributes = test::kSampleAttributes},
                2);
  for (uint32_t list = 0; list < 900; ++list) sample.fill_list(list, list % 9 == 0 ? 701 : 3);
  sample.commit();
  const Answer answer =
      sample.search(sample.random_query(), {30, 45, 70, test::filter_of(test::kSampleFilters[1])});
  Cost cost;
  const auto proof =
      test::prove_all({&sample, 1}, {&answer, 1}, {.admit = [&](const Cost& own) { cost = own; }});
  EXPECT_GE(std::ranges::count_if(cost.tables, [](const auto& t) { return t.lanes > 1; }), 2);
  EXPECT_EQ(verdict_on(answer, proof), "accepted");
  EXPECT_NEAR(static_cast<double>(cost.proof_bytes) / proof.size(), 1, 0.03);
}

class Batch : public testing::Test {
 protected:
  Batch() {
    Sample& first = versions.emplace_back(Manifest{.shape = {10, 5, 6, 2, 7},
                                                   .reveal_distances = true,
                                                   .grids = {{6, 2}, {5, 1}, {9, 0}},
                                                   .attributes = test::kSampleAttributes},
                                          3);
    for (uint32_t list = 0; list < 5; ++list) first.fill_list(list, 5);
    first.commit();
    Sample second = first;
    second.fill_list(2, 6);
    second.manifest.reveal_distances = false;
    second.commit();
    versions.push_back(second);
    answers = {versions[0].search(second.random_query(), {4, 3, 6}),
               versions[1].search(second.random_query(),
                                  {2, 2, 0, test::filter_of(R"({"tenant": "a"})")})};
  }

  std::vector<Sample> versions;
  std::vector<Answer> answers;
};

TEST_F(Batch, SpansVersionsAndEachAnswerVerifiesAloneAndSealed) {
  const std::vector<uint8_t> proof = test::prove_all(versions, answers);
  for (const Answer& answer : answers) {
    EXPECT_EQ(verdict_on(answer, proof), "accepted");
    EXPECT_EQ(verdict_on(*claim_of(answer), proof), "accepted");
  }
  EXPECT_THAT(verify(answers[0], proof, answers[1].commitment).message(),
              HasSubstr("another commitment"));
  EXPECT_THAT(verify(answers[0], proof, answers[0].commitment, Security::kHigh).message(),
              HasSubstr("below the lowest"));
}

TEST_F(Batch, EveryPartOfAnAnswerIsSealed) {
  const auto proved = ProvedClaims::of(test::prove_all(versions, answers));
  const std::pair<size_t, std::function<void(Answer&)>> changes[] = {
      {0, [](Answer& a) { a.hits.pop_back(); }},
      {0, [](Answer& a) { std::swap(a.hits[0], a.hits[1]); }},
      {0, [](Answer& a) { a.hits[0].id += "x"; }},
      {0, [](Answer& a) { a.hits[0].payload = "other"; }},
      {0, [](Answer& a) { a.hits[0].attributes["year"] = int64_t{99}; }},
      {0, [](Answer& a) { ++*a.hits[0].distance; }},
      {0, [](Answer& a) { a.query[0] += 1e-9; }},
      {0, [](Answer& a) { ++a.k; }},
      {0, [](Answer& a) { ++a.n_probe; }},
      {0, [](Answer& a) { ++a.rerank; }},
      {0, [](Answer& a) { a.salt[31] ^= 1; }},
      {1, [](Answer& a) { a.filter = test::filter_of(R"({"tenant": {"$in": ["a"]}})"); }},
      {1, [](Answer& a) { a.filter = test::filter_of(R"({"tenant": "b"})"), a.hits.clear(); }},
      {1, [](Answer& a) { a.filter.reset(), a.widening.reset(); }},
      {1, [](Answer& a) { --a.widening->max_probe; }}};
  for (const auto& [which, change] : changes) {
    Answer changed = answers[which];
    change(changed);
    EXPECT_FALSE(proved->covers(changed, changed.commitment).ok()) << &change - &changes[0].second;
  }
}

TEST_F(Batch, TheProverRefusesAFalseAnswerAndAnotherTraining) {
  std::vector<Answer> changed = answers;
  changed[1].hits.pop_back();
  EXPECT_THAT([&] { test::prove_all(versions, changed); },
              ThrowsMessage<Error>(HasSubstr("answer 1 is not the true answer")));
  versions[1].centroids[0] ^= 4;
  versions[1].commit();
  answers[1] = versions[1].search(answers[1].query, {});
  EXPECT_THAT([&] { test::prove_all(versions, answers); },
              ThrowsMessage<Error>(HasSubstr("one training")));
}

TEST_F(Batch, TheProverNoticesASnapshotThatItsRootsDoNotCommitTo) {
  const std::function<void(Sample&)> damages[] = {
      [](Sample& s) { s.salt[31] ^= 1; }, [](Sample& s) { s.leaves[4][31] ^= 1; },
      [](Sample& s) { s.lists[0].slots[0].vector[31] ^= 1, s.lists[0].slots[1].vector[31] ^= 1; }};
  const Answer all = versions[0].search(answers[0].query, {25, 5});
  for (const auto& damage : damages) {
    Sample damaged = versions[0];
    damage(damaged);
    EXPECT_THAT([&] { test::prove_all({&damaged, 1}, {&all, 1}); },
                ThrowsMessage<Error>(HasSubstr("does not hash to the roots")));
  }
}

TEST_F(Batch, AFairPlacementIsProvedAndBindsTheWholeItem) {
  Sample& sample = versions[0];
  const PlacedItem item = sample.place_fairly(3, 2);
  const std::vector<uint8_t> proof = prove_placement(sample.view(), item, 3, 2);
  EXPECT_EQ(verdict_on(item, proof), "accepted");
  const std::function<void(PlacedItem&)> changes[] = {
      [](PlacedItem& i) { i.id += "x"; }, [](PlacedItem& i) { i.payload.reset(); },
      [](PlacedItem& i) { i.attributes["year"] = int64_t{99}; },
      [](PlacedItem& i) { i.vector[9] += 1; }};
  for (const auto& change : changes) {
    PlacedItem changed = item;
    change(changed);
    EXPECT_THAT(verdict_on(changed, proof), HasSubstr("other inputs"));
    EXPECT_THAT([&] { prove_placement(sample.view(), changed, 3, 2); },
                ThrowsMessage<Error>(HasSubstr("not placed fairly")));
  }
  EXPECT_THAT(ProvedClaims::of(proof).message(), HasSubstr("not the proof of a search"));
}

// The arrangement is chosen from counts, and not from the tables themselves.
TEST_F(Batch, AVectorBeyondTheGridIsNotTakenForItsNearestEnd) {
  Sample& sample = versions[0];
  PlacedItem item = sample.place_fairly(3, 2);
  const Grid& grid = item.manifest.grids.vector;
  item.vector[0] = std::ldexp(1.0F, grid.bits + grid.step_log2 - item.manifest.scale_log2);
  EXPECT_THAT(committed::open_seal(item).message(), HasSubstr("too large for the version's grid"));
}

TEST_F(Batch, FiltersThatDifferOnlyInAnUntestedNameHaveDifferentSeals) {
  Answer answer = versions[0].search(versions[0].random_query(),
                                     {2, 2, 0, test::filter_of(R"({"year": {"$nin": []}})")});
  const Claim first = or_throw(claim_of(answer));
  answer.filter = test::filter_of(R"({"tenant": {"$nin": []}})");
  EXPECT_NE(or_throw(claim_of(answer)).seal, first.seal);
}

TEST(Format2, TheCountsThatChooseAnArrangementAreTheTablesOwn) {
  for (uint64_t seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 rng(seed);
    Sample sample(test::random_manifest(rng), seed);
    test::fill_at_random(sample);
    Statement statement{seed % 3 == 0 ? Design::kCircuitOnly : Design::kMultiset};
    statement.claims = {*claim_of(test::random_answer(sample))};
    if (seed % 3 == 1 && sample.manifest.grids.has_vectors()) {
      statement.kind = Kind::kPlacement;
      statement.claims[0] = {sample.manifest, 1, 1, 1, statement.claims[0].filter_form};
    }
    statement = *arranged(statement);
    const auto circuit = std::move(*Circuit::of(statement));
    std::vector<TableOption> expected =
        other_tables(circuit->plan, statement.design, statement.arrangement);
    for (const auto& table : options_of(circuit->plan, statement.design, statement.arrangement)) {
      expected.insert(expected.end(), table.begin(), table.end());
    }
    for (const Table& table : circuit->air.tables) {
      EXPECT_TRUE(std::ranges::any_of(expected, [&](const TableOption& option) {
        return option.rows == table.rows && option.main == table.width(stark::Group::kMain) &&
               option.lookups == table.interactions.size() &&
               option.known ==
                   table.width(stark::Group::kFixed) + table.width(stark::Group::kWeight);
      })) << table.name;
    }
  }
}

}  // namespace
}  // namespace v3db::circuit::format2
