#include "hash/poseidon_bulk.h"
#include "hash/sponge.h"
#include "support/field.h"

namespace v3db::hash {
namespace {

// The known answer that Plonky3 publishes for this instance.
TEST(Poseidon, MatchesTheKnownAnswer) {
  const uint64_t expected[] = {0xd86ce2b6333ef964, 0x84bd2cb296cf846b, 0xbcd5cb2a146f9889,
                               0xa828989c9c286809, 0x270e403496492a62, 0xa18be36634ee8ce1,
                               0xc756b5a01d12bb8f, 0xb8e7f856186d56ee, 0x9bb4bfd93561ad84,
                               0x7ff9b0088c7a8d0e, 0x51dab8143c60616f, 0xfc50ebdd5199b746};
  State<Fp> state;
  for (size_t i = 0; i < kWidth; ++i) state[i] = Fp(i);
  state = permute(state);
  for (size_t i = 0; i < kWidth; ++i) EXPECT_EQ(state[i].value(), expected[i]);
  EXPECT_EQ(round_constants()[0][0].value(), 0x13dcf33aba214f46U);
}

TEST(Poseidon, TheFastPermutationIsThePlainOne) {
  std::mt19937_64 rng(2);
  for (int trial = 0; trial < 300; ++trial) {
    State<Fp> state;
    // Half of the trials put the edge values into the first S-boxes.
    for (size_t i = 0; i < kWidth; ++i) {
      state[i] = test::any_element(rng) - (trial % 2 == 0 ? round_constants()[0][i] : Fp());
    }
    ASSERT_EQ(permute(state), plain_permute(state));
  }
}

TEST(Poseidon, TraceRowsAndResidualsAgreeWithTheDefinitionAtEveryLevel) {
  test::at_every_level([] {
    constexpr size_t kRows = 72;
    std::mt19937_64 rng(1);
    std::vector<Fp> cells = test::any_elements(rng, kRows * row::kColumns);
    std::vector<Fp*> columns(row::kColumns);
    for (size_t j = 0; j < row::kColumns; ++j) columns[j] = &cells[j * kRows];
    const auto residuals_at = [&](size_t r) {
      std::vector<Ext> lifted, residuals(row::kConstraints);
      lifted.reserve(columns.size());
      for (const Fp* column : columns) lifted.emplace_back(column[r]);
      row_residuals(lifted.data(), residuals.data());
      return residuals;
    };

    const std::vector<Ext> factors = powers(test::any_ext(rng), row::kConstraints);
    const RowWeights weights(factors.data());
    std::vector<Fp> sums(3 * kRows);
    const ExtColumn out = {sums.data(), &sums[kRows], &sums[2 * kRows]};
    add_sbox_terms({columns.data(), 7}, 0, weights, kRows, out);
    add_sbox_terms({&columns[7], row::kDigest - 7}, 7, weights, kRows, out);
    add_combination({columns.data(), columns.size()}, weights.of_cells.data(), kRows, out);
    for (size_t r = 0; r < kRows; ++r) {
      ASSERT_EQ(get(out, r) + weights.constant, evaluate<Ext>(residuals_at(r), factors[1]));
      ASSERT_NE(get(out, r) + weights.constant, Ext());
    }

    fill_rows(columns.data(), kRows);
    for (size_t r = 0; r < kRows; ++r) {
      ASSERT_EQ(residuals_at(r), std::vector<Ext>(row::kConstraints));
      State<Fp> state;
      for (size_t i = 0; i < kWidth; ++i) state[i] = columns[i][r];
      state = plain_permute(state);
      ASSERT_EQ(columns[row::kDigest][r], state[0]);
      ASSERT_EQ(columns[row::kCarry + 3][r], state[11]);
    }
  });
}

TEST(Sponge, FollowsItsDefinitionAtEveryLevel) {
  test::at_every_level([] {
    const auto word = [](size_t message, size_t i) { return Word{Fp(message), Fp(i), {}, Fp(9)}; };
    const std::vector<Word> digests = hash_all({7, 10, 3, true, [&](size_t message, Word* words) {
                                                  for (size_t i = 0; i < 3; ++i) {
                                                    words[i] = word(message, i);
                                                  }
                                                }});
    for (size_t message = 0; message < 10; ++message) {
      State<Fp> state{};
      state[8] = Fp(3 * 256 + 7);
      state[9] = Fp(message);
      for (size_t i = 0; i < 4; ++i) {
        std::ranges::copy(i < 3 ? word(message, i) : Word{}, &state[4 * (i % 2)]);
        if (i % 2 == 1) state = permute(state);
      }
      ASSERT_EQ(digests[message], (Word{state[0], state[1], state[2], state[3]}));
    }
  });
}

}  // namespace
}  // namespace v3db::hash
