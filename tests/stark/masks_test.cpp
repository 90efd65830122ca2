// The masks of the quotient and of FRI, each against a distinguisher that knows both candidate
// witnesses. The statements are linear, so that a leak can be solved for. tests/soundness has the
// distinguishers for the other masks.
#include "stark/toy.h"
#include "support/proof_view.h"

namespace v3db::stark {
namespace {

// One column, which each selector forces to zero on some rows, and two witnesses.
struct Secret {
  explicit Secret(uint64_t selectors) {
    for (uint64_t i = 1; i <= selectors; ++i) {
      const Fixed selector = table.fixed();
      table.set(selector, {200 * i, 37 * i}, 1, i);
      table.require("is zero here", selector * value);
    }
    EXPECT_TRUE(test::finish(air).ok());
  }

  Trace trace(int witness) const {
    Trace trace(air);
    trace[table][3000][value] = Fp(1 + witness);
    return trace;
  }

  test::ProofView seen(const std::vector<uint8_t>& proof) const {
    EXPECT_EQ(refusal_of(air, proof), "");
    return {air, kToyStatement, proof};
  }

  // `fits` must accept only the true witness without the mask, and neither in a real proof.
  void expect_only_a_leak_without(Mask mask,
                                  const std::function<bool(const test::ProofView&, Trace)>& fits) {
    for (const int truth : {0, 1}) {
      const auto leaky = seen(test::prove_with({{mask}}, trace(truth), kToyStatement));
      const auto real = seen(prove(trace(truth), kToyStatement));
      for (const int candidate : {0, 1}) {
        EXPECT_EQ(fits(leaky, trace(candidate)), candidate == truth);
        EXPECT_FALSE(fits(real, trace(candidate)));
      }
    }
  }

  Air air;
  Table& table = air.add_table("secret", kMinHeight);
  Column value = table.column("value");
};

std::vector<Fp> coefficients_of(const Fp* values) {
  Columns column(1, kMinHeight);
  std::copy_n(values, kMinHeight, column[0]);
  Interpolator(kMinHeight, Fp(1))(column[0]);
  std::vector<Fp> natural(kMinHeight);
  for (size_t i = 0; i < kMinHeight; ++i) natural[reverse_bits(i, kMinHeight)] = column[0][i];
  return natural;
}

// Each row is the factors of kMaskLength unknowns, and then the right-hand side.
bool solvable(Columns rows) {
  size_t rank = 0;
  for (size_t j = 0; j <= kMaskLength; ++j) {
    size_t pivot = rank;
    while (pivot < rows.width() && rows[pivot][j] == Fp()) ++pivot;
    if (pivot == rows.width()) continue;
    if (j == kMaskLength) return false;
    std::swap_ranges(rows[pivot], rows[pivot] + rows.height(), rows[rank]);
    const Fp scale = -inverse(rows[rank][j]);
    for (size_t i = rank + 1; i < rows.width(); ++i) {
      add_multiple(rows[rank], rows[i][j] * scale, rows.height(), rows[i]);
    }
    ++rank;
  }
  return true;
}

// The column is w + (X^N - 1) m. With F the mixed selectors, the second chunk is the top of F m, so
// its three parts and the column give more equations in m than m has coefficients.
bool fits_the_chunks(const test::ProofView& view, Trace candidate) {
  // w is zero in all rows but one, so it is a multiple of a Lagrange polynomial.
  const Fp cell = candidate.main[0][3000], row = power(root_of_unity(kMinHeight), 3000);
  std::vector<Ext> top(kMaskLength);  // of F, from the highest coefficient down
  for (size_t j = 0; j < candidate.fixed.width(); ++j) {
    const std::vector<Fp> selector = coefficients_of(candidate.fixed[j]);
    const Ext weight = power(view.mix, Air::kSumColumns + j);
    for (size_t i = 0; i < kMaskLength; ++i) top[i] += weight * selector[kMinHeight - 1 - i];
  }
  const std::vector<size_t>& leaves = view.trees[0].leaves;
  Columns rows(4 * leaves.size(), kMaskLength + kMaxLanes);
  for (size_t q = 0; q < leaves.size(); ++q) {
    const Fp x = coset_shift(kMinHeight, leaves[q] / kMinHeight) *
                 power(root_of_unity(kMinHeight), leaves[q] % kMinHeight);
    const Fp vanishing = power(x, kMinHeight) - Fp(1);
    fill_geometric(vanishing, x, kMaskLength, rows[4 * q + 3]);
    rows[4 * q + 3][kMaskLength] =
        view.trees[0].at(q, 0) - cell * row * vanishing * inverse(Fp(kMinHeight) * (x - row));
    const ExtColumn parts = ext_column(rows, 4 * q);
    for (size_t i = 1; i < kMaskLength; ++i) put(parts, i, get(parts, i - 1) * x + top[i - 1]);
    for (size_t i = 0; i < 3; ++i) parts[i][kMaskLength] = view.trees[2].at(q, 3 + i);
  }
  return solvable(std::move(rows));
}

TEST(Masks, UnmaskedChunksGiveAwayTheWitness) {
  Secret(3).expect_only_a_leak_without(Mask::kChunks, fits_the_chunks);
}

// Without constraints, all other masks lie in the lowest and highest coefficients. Between them the
// batch is the witness's share plus two geometric series, from dividing by X - z and X - z w.
bool fits_the_final_polynomial(const test::ProofView& view, Trace candidate) {
  const std::vector<Fp> column = coefficients_of(candidate.main[0]);
  std::vector<Ext> share(kMinHeight);
  for (size_t i = kMinHeight - 1; i-- > 0;) share[i] = share[i + 1] * view.z + column[i + 1];
  const size_t arity = candidate.air->parameters().fri_arity;
  size_t stride = 1;
  for (const Ext& zeta : view.zetas) {
    stride *= arity;
    for (size_t i = 0; i < kMinHeight / stride; ++i) {
      share[i] = evaluate<Ext>({&share[arity * i], arity}, zeta);
    }
  }
  const auto rest = [&](size_t i) {
    return view.final_polynomial[i] - view.coefficients[0] * share[i];
  };
  const Ext a = power(view.z, stride), b = a * power(root_of_unity(kMinHeight), stride);
  return rest(10) + a * b * rest(12) == (a + b) * rest(11);
}

TEST(Masks, AnUnmaskedBatchGivesAwayTheWitness) {
  Secret(0).expect_only_a_leak_without(Mask::kBatch, fits_the_final_polynomial);
}

// A shorter mask would look just as random, and yet be used up by the openings.
TEST(Masks, EveryColumnTakesItsWholeMask) {
  const Secret secret(0);
  const auto counting = [](Mask, std::span<Fp> out) {
    for (size_t i = 0; i < out.size(); ++i) out[i] = Fp(i + 1);
  };
  Prover prover(Trace(secret.air), kToyStatement, counting);
  prover.commit_main();
  prover.commit_auxiliary(prover.auxiliary());
  const Columns chunks = prover.quotient();
  prover.commit_quotient({chunks.width(), chunks.height()});
  const std::vector<Ext> claims = prover.claims();

  std::vector<Fp> mask(kMaskLength);
  counting(Mask::kMain, mask);
  const Ext low = evaluate<Fp>(mask, prover.z), high = low * power(prover.z, kMinHeight);
  const size_t opened = secret.air.opened_width();
  for (size_t j = 0; j < opened; ++j) {
    // The first chunk only gains a mask, and the last only loses one.
    const bool first = j - (opened - kChunkColumns) < kExtensionDegree;
    const bool last = j + kExtensionDegree >= opened;
    EXPECT_TRUE(claims[j] == (last ? Ext() : high) - (first ? Ext() : low)) << j;
  }
}

}  // namespace
}  // namespace v3db::stark
