// Two snapshots that share only their shape and one answer's hits, and attempts to tell their
// proofs apart. tests/stark has the distinguishers for the masks of the quotient and of FRI.
#include <gtest/gtest.h>

#include "soundness/forger.h"
#include "stark/prover/bus_columns.h"
#include "support/effort.h"
#include "support/proof_view.h"
#include "support/tampering.h"

namespace v3db::circuit::format1 {
namespace {

using stark::Mask;

// World 0 is random, with its lists nearly full. In world 1 every coordinate and code is zero,
// every comparison ties, and the hits are all that there is.
std::unique_ptr<Submission> submission_in(int world, Design design) {
  Forger random(design), flat(design);
  // A distinguisher knows all of each candidate, even its salt.
  random.sample.salt = {1};
  flat.sample.salt = {2};
  if (world == 0) return random.finish();
  random.seal();
  std::ranges::fill(flat.sample.centroids, 0);
  std::ranges::fill(flat.sample.codebooks, 0);
  for (uint32_t list = 0; list < kForgerShape.n_list; ++list) flat.sample.fill_list(list, 0);
  for (const Hit& hit : random.answer.hits) flat.sample.items[0].push_back(flat.invent(hit));
  flat.sample.codes[0].resize(flat.sample.items[0].size() * kForgerShape.pq_m);
  return flat.finish();
}

// With no mask named, this is the prover that users get.
test::ProofView observe(int world, Design design, const std::set<Mask>& without = {}) {
  const auto claim = submission_in(world, design);
  const ByteSpan statement = claim->statement.bytes;
  const std::vector<uint8_t> proof =
      without.empty() ? stark::prove(std::move(claim->trace), statement)
                      : test::prove_with({without}, std::move(claim->trace), statement);
  return {claim->circuit->air, statement, proof};
}

// How many of these columns, unmasked, have the values claimed from `first_claim` on.
size_t matches(Columns columns, const test::ProofView& view, size_t first_claim) {
  const stark::Domain domain(stark::format1::parameters_of(Security::kStandard, columns.height()));
  const stark::PointEvaluator at_z(domain, view.z);
  Fp no_mask[stark::kMaskLength];
  size_t count = 0;
  for (size_t j = 0; j < columns.width(); ++j) {
    domain.from_trace(columns[j]);
    domain.to_coset[0](columns[j]);
    count += at_z({columns[j], no_mask}) == view.claims[first_claim + j] ? 1 : 0;
  }
  return count;
}

// The share of a candidate's main or auxiliary columns that a proof shows.
double share_shown(Mask kind, const test::ProofView& view, Submission& candidate) {
  const Air& air = candidate.circuit->air;
  Columns columns;
  if (kind == Mask::kMain) {
    columns = std::move(candidate.trace.main);
  } else {
    const Columns weights = weight_columns(air, view.challenges.beta);
    stark::Frame frame = candidate.trace.frame();
    frame.set(stark::Group::kWeight, weights);
    columns = auxiliary_columns(air, frame, view.challenges);
  }
  const auto width = static_cast<double>(columns.width());
  const size_t first = kind == Mask::kMain ? 0 : air.width(stark::Group::kMain);
  return static_cast<double>(matches(std::move(columns), view, first)) / width;
}

class Privacy : public testing::TestWithParam<Design> {
 protected:
  void SetUp() override {
    if (test::kSanitized && !test::sweeping()) GTEST_SKIP() << "takes many proofs";
  }
};

TEST_P(Privacy, TheLayoutDependsOnPublicValuesAlone) {
  const auto first = submission_in(0, GetParam()), second = submission_in(1, GetParam());
  ASSERT_EQ(first->answer.hits, second->answer.hits);
  ASSERT_NE(first->answer.commitment, second->answer.commitment);
  const auto layout_of = [](const Air& air) {
    std::vector<size_t> sizes = air.next_columns();
    sizes.insert(sizes.end(), {air.height(), air.committed_width(), air.constraint_count()});
    for (const stark::Placed& placed : air.placed()) {
      sizes.insert(sizes.end(), {placed.table->rows, placed.lanes});
    }
    return sizes;
  };
  EXPECT_EQ(layout_of(first->circuit->air), layout_of(second->circuit->air));
  // Only the queries, which are public coins, decide how long the openings are.
  for (Submission* claim : {first.get(), second.get()}) {
    const std::vector<uint8_t> proof = claim->prove();
    ASSERT_TRUE(verify(claim->answer, proof, claim->answer.commitment).ok());
    const ByteSpan body = ByteSpan(proof).subspan(claim->statement.header.size());
    EXPECT_TRUE(test::ProofView(first->circuit->air, claim->statement.bytes, body).fits);
  }
}

TEST_P(Privacy, UnmaskedColumnsGiveAwayTheSnapshotAndMaskedOnesDoNot) {
  for (const int truth : {0, 1}) {
    const test::ProofView real = observe(truth, GetParam());
    for (const Mask kind : {Mask::kMain, Mask::kAux}) {
      const test::ProofView leaky = observe(truth, GetParam(), {kind});
      EXPECT_EQ(share_shown(kind, leaky, *submission_in(truth, GetParam())), 1);
      EXPECT_LT(share_shown(kind, leaky, *submission_in(1 - truth, GetParam())), 0.9);
      for (const int candidate : {0, 1}) {
        EXPECT_EQ(share_shown(kind, real, *submission_in(candidate, GetParam())), 0);
      }
    }
  }
}

// Salts hide the leaves that are not opened. To test them alone, this distinguisher is told the
// columns' masks, and looks only at the root.
TEST_P(Privacy, AnUnsaltedRootConfirmsAGuessAndASaltedOneDoesNot) {
  const auto root_of = [](int world, const std::set<Mask>& without) {
    const auto claim = submission_in(world, GetParam());
    stark::Prover prover(std::move(claim->trace), {}, test::masks_without(without));
    prover.commit_main();
    return prover.channel.proof.take();
  };
  const std::set<Mask> bare = {Mask::kMain, Mask::kSalt};
  const std::vector<uint8_t> guesses[] = {root_of(0, bare), root_of(1, bare)};
  for (const int truth : {0, 1}) {
    const auto leaky = root_of(truth, bare), salted = root_of(truth, {Mask::kMain});
    for (const int candidate : {0, 1}) {
      EXPECT_EQ(leaky == guesses[candidate], candidate == truth);
      EXPECT_NE(salted, guesses[candidate]);
    }
  }
}

// For each column of each tree, salts and FRI's layers included, how often its opened values had
// each pair of top bit and bottom bit. The claims count as one more column.
struct Histograms {
  Histograms(int world, Design design, const std::set<Mask>& without) {
    for (int proof = 0; proof < (test::sweeping() ? 16 : 2); ++proof) {
      const test::ProofView view = observe(world, design, without);
      size_t first = 1;
      for (const test::ProofView::Tree& tree : view.trees) {
        for (size_t i = 0; i < tree.cells.size(); ++i) add(first + i % tree.width, tree.cells[i]);
        first += tree.width;
      }
      for (const Ext& claim : view.claims) {
        for (const Fp part : claim.c) add(0, part);
      }
    }
  }

  void add(size_t column, Fp x) {
    if (column >= counts.size()) counts.resize(column + 1);
    counts[column][x.value() >> 63 << 1 | (x.value() & 1)] += 1;
    values.push_back(x.value());
  }

  std::vector<std::array<double, 4>> counts;
  std::vector<uint64_t> values;
};

// The largest chi-squared statistic, over the columns, for both samples having one distribution.
double worst_difference(const Histograms& a, const Histograms& b) {
  double worst = 0;
  for (size_t column = 0; column < a.counts.size(); ++column) {
    const auto &x = a.counts[column], &y = b.counts[column];
    const double n = x[0] + x[1] + x[2] + x[3], m = y[0] + y[1] + y[2] + y[3];
    double statistic = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      const double difference = m * x[i] - n * y[i];
      statistic += difference * difference / (n * m * std::max(1.0, x[i] + y[i]));
    }
    worst = std::max(worst, statistic);
  }
  return worst;
}

// The running sum is a column like the others: no bus sum is sent.
TEST_P(Privacy, OpenedValuesDifferBetweenSnapshotsOnlyWithoutTheirMasks) {
  // With three degrees of freedom, fewer than one honest run in 10^9 passes this in any column.
  constexpr double kSignificant = 60;
  const Histograms first(0, GetParam(), {});
  const Histograms second(1, GetParam(), {});
  ASSERT_EQ(first.counts.size(), second.counts.size());
  EXPECT_LT(worst_difference(first, second), kSignificant);

  Histograms uniform = first;
  for (auto& counts : uniform.counts) counts.fill(1e6);
  EXPECT_LT(worst_difference(first, uniform), kSignificant);
  EXPECT_LT(worst_difference(second, uniform), kSignificant);
  // A mask used for two columns or two proofs would repeat where the witness is constant.
  std::vector<uint64_t> values = second.values;
  std::sort(values.data(), values.data() + values.size());
  EXPECT_TRUE(std::ranges::adjacent_find(values) == values.end());

  if (GetParam() != Design::kMultiset && !test::sweeping()) return;
  for (const Mask kind : {Mask::kMain, Mask::kAux}) {
    EXPECT_GT(worst_difference({0, GetParam(), {kind}}, {1, GetParam(), {kind}}), kSignificant);
  }
  for (const Mask kind : {Mask::kBatch, Mask::kSalt}) {
    EXPECT_GT(worst_difference({0, GetParam(), {kind}}, uniform), kSignificant);
  }
}

TEST(Commitment, DoesNotConfirmAGuessedSnapshot) {
  Forger first(Design::kMultiset), second(Design::kMultiset);
  ASSERT_EQ(first.run().centroids, second.run().centroids);
  EXPECT_NE(first.sample.manifest.root_mk, second.sample.manifest.root_mk);
  EXPECT_NE(first.sample.manifest.root_cb, second.sample.manifest.root_cb);
  second.sample.salt = first.sample.salt;
  second.sample.commit();
  EXPECT_EQ(first.sample.manifest, second.sample.manifest);
}

INSTANTIATE_TEST_SUITE_P(, Privacy, testing::Values(Design::kMultiset, Design::kCircuitOnly));

}  // namespace
}  // namespace v3db::circuit::format1
