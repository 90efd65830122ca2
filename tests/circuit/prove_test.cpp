// The honest prover against the reference search and the verifier.
#include <gmock/gmock.h>

#include "circuit/format1/circuit.h"
#include "circuit/prover/cost.h"
#include "circuit/prover/format1/sample.h"
#include "index/search.h"
#include "spec/encoding.h"
#include "support/effort.h"
#include "support/field.h"
#include "v3db/error.h"

namespace v3db::circuit::format1 {
namespace {

using testing::HasSubstr;

std::string verdict_on(const Answer& answer, const std::vector<uint8_t>& proof,
                       Security lowest = Security::kStandard) {
  const Result<Accepted> result = verify(answer, proof, answer.commitment, lowest);
  return result.ok() ? "accepted" : result.message();
}

Sample filled_sample(const Shape& shape, uint64_t seed, int32_t spread = 1 << 15) {
  Sample sample(shape, seed, spread);
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    // Empty, full and partly filled lists are about equally likely.
    const uint32_t fills[] = {0, shape.capacity,
                              static_cast<uint32_t>(sample.rng() % (shape.capacity + 1))};
    sample.fill_list(list, fills[sample.rng() % 3]);
  }
  sample.commit();
  return sample;
}

void expect_searches_and_proof_agree(const Sample& sample, const Answer& answer, Design design) {
  const auto encoded = *encode_query(answer.query, sample.manifest.shape, Metric::kL2, 0);
  const auto fast = index::Searcher(sample.quantizer(), sample.view().codes)
                        .search(encoded, answer.k, answer.n_probe);
  ASSERT_EQ(fast.size(), answer.hits.size());
  for (size_t i = 0; i < fast.size(); ++i) {
    EXPECT_EQ(Sample::item(fast[i].list, fast[i].slot).id, answer.hits[i].id);
  }
  EXPECT_EQ(verdict_on(answer, prove(sample.view(), answer, {design})), "accepted");
}

TEST(Prove, ReferenceSearchFastSearchAndProofAgreeOnRandomShapes) {
  const uint64_t count = test::sweeping() ? 300 : test::kSanitized ? 8 : 24;
  size_t short_lists = 0, ties = 0;
  for (uint64_t seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 rng(seed);
    const auto up_to = [&](uint32_t most) { return static_cast<uint32_t>(1 + rng() % most); };
    const uint32_t pq_k[] = {1, 2, up_to(16), up_to(256)};
    const Shape shape = {up_to(40), up_to(9), up_to(11), up_to(seed % 5 == 0 ? 20 : 5),
                         pq_k[seed % 4]};
    Sample sample = filled_sample(shape, seed, seed % 3 == 0 ? 1 : 1 << 15);
    sample.manifest.reveal_distances = seed % 6 < 4;
    const uint32_t n_probe = rng() % 3 == 0 ? shape.n_list : up_to(shape.n_list);
    const Answer answer = sample.search(sample.random_query(), up_to(20), n_probe);
    short_lists += answer.hits.size() < answer.k ? 1 : 0;
    for (size_t i = 1; i < answer.hits.size(); ++i) {
      ties += answer.hits[i].distance && answer.hits[i].distance == answer.hits[i - 1].distance;
    }
    for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
      expect_searches_and_proof_agree(sample, answer, design);
    }
  }
  EXPECT_GT(short_lists, 0U);
  EXPECT_GT(ties, 0U);
}

TEST(Prove, HandlesTheSmallestShapeEmptyOrFull) {
  for (const uint32_t fill : {0, 1}) {
    Sample sample({1, 1, 1, 1, 1}, 1);
    sample.fill_list(0, fill);
    sample.commit();
    const Answer answer = sample.search({3}, 2, 1);
    ASSERT_EQ(answer.hits.size(), fill);
    for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
      expect_searches_and_proof_agree(sample, answer, design);
    }
  }
}

TEST(Prove, HandlesTheLargestDistancesAndDimension) {
  Sample sample({kMaxDimension, 3, 2, 255, 2}, 1);
  // One list is as near as can be and one as far, so a gap needs its fourth limb.
  const size_t dimension = sample.manifest.shape.padded_dimension();
  std::fill_n(sample.centroids.begin(), dimension, INT16_MIN);
  std::fill_n(sample.centroids.begin() + dimension, dimension, INT16_MAX);
  std::ranges::fill(sample.codebooks, INT16_MIN);
  for (uint32_t list = 0; list < 3; ++list) sample.fill_list(list, 2);
  sample.manifest.reveal_distances = true;
  sample.commit();
  const Answer answer =
      sample.search(std::vector<double>(kMaxDimension, kMaxQueryCoordinate), 6, 3);
  EXPECT_GT(*answer.hits.back().distance, uint64_t{1} << 52);
  expect_searches_and_proof_agree(sample, answer, Design::kMultiset);
}

TEST(Prove, HandlesTablesThatTakeSeveralLanes) {
  Sample sample = filled_sample({100, 1500, 701, 5, 200}, 2);
  const Answer answer = sample.search(sample.random_query(), 30, 45);
  const auto cost = circuit::cost_of({sample.manifest.shape, 45, 30});
  EXPECT_GE(std::ranges::count_if(cost->tables, [](const auto& t) { return t.lanes > 1; }), 3);
  const std::vector<uint8_t> proof = prove(sample.view(), answer);
  EXPECT_EQ(verdict_on(answer, proof), "accepted");
  EXPECT_NEAR(static_cast<double>(cost->proof_bytes) / proof.size(), 1, 0.03);
}

class SmallProof : public testing::Test {
 protected:
  SmallProof() {
    sample.manifest.n_probe = 2;
    for (uint32_t list = 0; list < 5; ++list) sample.fill_list(list, 5);
    sample.commit();
    answer = sample.search(sample.random_query(), 4, 3);
  }

  Sample sample{{10, 5, 6, 2, 7}, 3};
  Answer answer;
};

TEST_F(SmallProof, TwoProofsDifferAndEachVerifiesAtEveryVectorLevel) {
  std::vector<uint8_t> last;
  test::at_every_level([&] {
    const Manifest before = sample.manifest;
    sample.commit();
    EXPECT_EQ(sample.manifest, before);
    const std::vector<uint8_t> proof = prove(sample.view(), answer);
    EXPECT_NE(proof, last);
    EXPECT_EQ(verdict_on(answer, proof), "accepted");
    last = proof;
  });
  EXPECT_NE(prove(sample.view(), answer), last);
}

TEST_F(SmallProof, ALevelBelowTheLowestAcceptedIsRejected) {
  const Security levels[] = {Security::kCompact, Security::kStandard, Security::kHigh};
  for (const Security made : levels) {
    const std::vector<uint8_t> proof = prove(sample.view(), answer, {Design::kMultiset, made});
    for (const Security lowest : levels) {
      EXPECT_THAT(verdict_on(answer, proof, lowest),
                  HasSubstr(made >= lowest ? "accepted" : "below the lowest"));
      EXPECT_EQ(verify(answer, proof, answer.commitment, lowest).ok(), made >= lowest);
    }
  }
}

TEST_F(SmallProof, AnyChangeToTheAnswerIsRejectedAndCannotBeProved) {
  const std::vector<uint8_t> proof = prove(sample.view(), answer);
  const std::vector<std::function<void(Answer&)>> to_hits = {
      [](Answer& a) { std::swap(a.hits[0], a.hits[1]); },
      [](Answer& a) { a.hits[2].id += "x"; },
      [](Answer& a) { a.hits[1].payload = a.hits[1].payload ? std::nullopt : std::optional(""); },
      [](Answer& a) { a.hits.pop_back(); },
      [](Answer& a) { a.hits.push_back(a.hits[0]); },
      [](Answer& a) { a.hits[0].distance = 5; },
      [](Answer& a) { a.k += 1; },
      [](Answer& a) { a.n_probe = 1; },
      [](Answer& a) { a.manifest.n_probe = 1; },
      [](Answer& a) { a.commitment[0] ^= 1; }};
  const std::vector<std::function<void(Answer&)>> to_question = {
      [](Answer& a) { a.query[0] += 1e-9; }, [](Answer& a) { a.n_probe = 2; },
      [](Answer& a) { a.n_probe = 4; }, [](Answer& a) { a.query.pop_back(); }};
  for (const auto* changes : {&to_hits, &to_question}) {
    for (const auto& change : *changes) {
      Answer changed = answer;
      change(changed);
      EXPECT_FALSE(verify(changed, proof, answer.commitment).ok());
      if (changes == &to_hits) {
        EXPECT_THROW(prove(sample.view(), changed), Error);
      }
    }
  }
}

TEST_F(SmallProof, ADamagedSnapshotIsNamedRatherThanProved) {
  sample.salt[31] ^= 1;
  try {
    prove(sample.view(), answer);
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), ErrorKind::kDamaged);
  }
}

TEST(Cost, RefusesWhatNoProofCanHold) {
  const Shape largest = {kMaxDimension, kMaxLists, kMaxCapacity, kMaxPqM, kMaxPqK};
  EXPECT_THAT(circuit::cost_of({largest, kMaxLists, 10}).message(), HasSubstr("too large"));
  EXPECT_THAT(circuit::cost_of({largest, 1, 10}).message(), HasSubstr("too large"));
  EXPECT_TRUE(circuit::cost_of({{384, 8192, 2048, 8, 256}, 64, 10}).ok());
}

}  // namespace
}  // namespace v3db::circuit::format1
