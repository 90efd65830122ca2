#include "support/field.h"

#include "field/bulk.h"
#include "field/ntt.h"
#include "field/pages.h"

namespace v3db {
namespace {

using test::any_element;
using test::any_elements;
using test::any_ext;

TEST(Goldilocks, AgreesWithWideIntegers) {
  std::mt19937_64 rng(1);
  const __uint128_t p = Fp::kModulus;
  for (int i = 0; i < 20000; ++i) {
    const Fp a = any_element(rng), b = any_element(rng);
    const __uint128_t x = a.value(), y = b.value();
    ASSERT_EQ((a + b).value(), static_cast<uint64_t>((x + y) % p));
    ASSERT_EQ((a - b).value(), static_cast<uint64_t>((x + p - y) % p));
    ASSERT_EQ((a * b).value(), static_cast<uint64_t>(x * y % p));
  }
  EXPECT_EQ(Fp::from_signed(-5), -Fp(5));
}

TEST(Goldilocks, SevenGeneratesTheGroupAndTwoIsNotACube) {
  for (const uint64_t prime : {2, 3, 5, 17, 257, 65537}) {
    EXPECT_NE(power(kGenerator, (Fp::kModulus - 1) / prime), Fp(1));
  }
  EXPECT_NE(power(Fp(2), (Fp::kModulus - 1) / 3), Fp(1));
}

TEST(Extension, ObeysTheFieldLaws) {
  std::mt19937_64 rng(2);
  const Ext u(Fp(0), Fp(1), Fp(0)), one(Fp(1));
  EXPECT_EQ(u * u * u, Ext(Fp(2)));
  for (int i = 0; i < 200; ++i) {
    const Ext a = any_ext(rng), b = any_ext(rng), c = any_ext(rng);
    ASSERT_EQ(a * b, b * a);
    ASSERT_EQ((a * b) * c, a * (b * c));
    ASSERT_EQ(a * (b + c), a * b + a * c);
    ASSERT_EQ(a * inverse(a), one);
    std::vector<Ext> all = {a, b, c};
    ASSERT_EQ(join(all.data()), a + b * u + c * u * u);
    invert_all(all);
    ASSERT_EQ(all, (std::vector{inverse(a), inverse(b), inverse(c)}));
  }
}

TEST(Bulk, MatchesScalarArithmeticAtEveryLevel) {
  test::at_every_level([] {
    constexpr size_t kRows = 256, kSources = 37;
    std::mt19937_64 rng(3);
    std::vector<Fp> cells = any_elements(rng, kRows * (kSources + 3));
    std::vector<const Fp*> sources;
    std::vector<Ext> factors;
    for (size_t j = 0; j < kSources; ++j) {
      sources.push_back(&cells[j * kRows]);
      factors.push_back(any_ext(rng));
    }
    const auto ext_at = [&](size_t j) {
      return ExtColumn{&cells[j * kRows], &cells[(j + 1) * kRows], &cells[(j + 2) * kRows]};
    };
    const ExtColumn out = ext_at(kSources);
    std::vector<Ext> expected(kRows);
    for (size_t row = 0; row < kRows; ++row) {
      expected[row] = get(out, row);
      for (size_t j = 0; j < kSources; ++j) expected[row] += factors[j] * sources[j][row];
    }
    const std::vector<Multiplier> by(factors.begin(), factors.end());
    add_combination(sources, by.data(), kRows, out);
    for (size_t row = 0; row < kRows; ++row) ASSERT_EQ(get(out, row), expected[row]);

    for (const Fp factor : any_elements(rng, 40)) {
      std::vector<Fp> sum(sources[0], sources[0] + kRows);
      add_multiple(sources[1], factor, kRows, sum.data());
      for (size_t r = 0; r < kRows; ++r) ASSERT_EQ(sum[r], sources[0][r] + sources[1][r] * factor);
    }

    // The second column has the largest limbs.
    for (const std::vector<Fp>& column :
         {cells, std::vector<Fp>(cells.size(), Fp(0xfffffffeffffffff))}) {
      Fp sum;
      for (size_t r = 0; r + 8 < column.size(); ++r) sum += column[r] * column[r + 1];
      ASSERT_EQ(inner_product(column.data(), &column[1], column.size() - 8), sum);
    }

    divide(&sources[0], &sources[3], kRows, out);
    for (size_t r = 0; r < kRows; ++r)
      ASSERT_EQ(get(out, r) * get(ext_at(3), r), get(ext_at(0), r));

    fill_geometric(Fp(3), Fp(5), 203, cells.data());
    for (size_t i = 0; i < 203; ++i) ASSERT_EQ(cells[i], Fp(3) * power(Fp(5), i));
  });
}

TEST(Ntt, EvaluatesAndInterpolatesOnACosetAtEveryLevel) {
  test::at_every_level([] {
    std::mt19937_64 rng(4);
    for (const size_t size :
         {kMinNttSize, size_t{128}, size_t{256}, size_t{2048}, size_t{4096}, size_t{8192}}) {
      const std::vector<Fp> coefficients = any_elements(rng, size);
      std::vector<Fp> reversed(size);
      for (size_t i = 0; i < size; ++i) reversed[reverse_bits(i, size)] = coefficients[i];
      std::vector<Fp> values = reversed;
      Evaluator(size, kGenerator)(values.data());
      for (size_t i = 0; i < size; i += 1 + size / 8) {
        const Fp x = kGenerator * power(root_of_unity(size), i);
        ASSERT_EQ(Ext(values[i]), evaluate<Fp>(coefficients, x));
      }
      // The same polynomial, as the sum of two.
      const std::vector<Fp> addend = any_elements(rng, 50);
      std::vector<Fp> rest = reversed, sum(size);
      for (size_t i = 0; i < addend.size(); ++i) rest[reverse_bits(i, size)] -= addend[i];
      Evaluator(size, kGenerator)(rest.data(), addend, sum.data());
      ASSERT_EQ(sum, values);
      for (size_t rows = kMinNttSize; rows < size; rows *= 4) {
        Evaluator(size, kGenerator, rows)(rest.data(), addend, sum.data());
        for (size_t i = 0; i < rows; ++i) ASSERT_EQ(sum[i], values[i * (size / rows)]);
      }
      Interpolator(size, kGenerator)(values.data());
      ASSERT_EQ(values, reversed);
    }
  });
}

TEST(Columns, StartAsZerosAndRandomOnesDiffer) {
  for (const size_t height : {size_t{8}, size_t{1} << 18}) {
    Columns columns(2, height);
    EXPECT_EQ(columns[1][height - 1], Fp());
    fill_random({columns[0], height});
    fill_random({columns[1], height});
    EXPECT_NE(columns[0][height - 1], columns[1][height - 1]);
    columns.release();
    EXPECT_EQ(columns.width(), 0U);
  }
}

TEST(Columns, ReusePagesOfAnySizeAndStillStartAsZeros) {
  constexpr size_t kHeight = kHugePage / sizeof(Fp) - Columns::kSpare;
  release_spare_pages();
  {
    Columns used = Columns::uninitialised(3, kHeight);
    for (size_t j = 0; j < 3; ++j) std::fill_n(used[j], kHeight, Fp(7));
  }
  EXPECT_EQ(spare_bytes(), 3 * kHugePage);
  const Columns small(1, kHeight);
  EXPECT_EQ(spare_bytes(), 2 * kHugePage);
  Columns large(4, kHeight);
  EXPECT_EQ(spare_bytes(), 0U);
  for (const Fp* column :
       std::array<const Fp*, 5>{small[0], large[0], large[1], large[2], large[3]}) {
    EXPECT_EQ(std::count(column, column + kHeight, Fp()), kHeight);
  }
  large.release();
  Columns::uninitialised(kMostSpareBytes / kHugePage + 2, kHeight).release();
  EXPECT_EQ(spare_bytes(), kMostSpareBytes);
  release_spare_pages();
  EXPECT_EQ(spare_bytes(), 0U);
}

}  // namespace
}  // namespace v3db
