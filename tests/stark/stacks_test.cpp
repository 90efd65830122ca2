// What format 2 adds to the proof system: chosen parameters, stacked tables and grids of weights.
#include "stark/format2.h"
#include "stark/schedule.h"
#include "stark/toy.h"
#include "support/disable.h"
#include "support/effort.h"
#include "support/field.h"
#include "support/interpolate.h"
#include "support/violations.h"

namespace v3db::stark {
namespace {

using test::Names;

constexpr format2::Choice kSmallChoice = {11, 4, 4, 3, 3, 1, 8};

// Two tables of whole tiles in one stack. `counter` counts up and sends each count; `copies` takes
// them from the bus, and its sum goes into the fold.
struct Stacked {
  explicit Stacked(const format2::Choice& choice = kSmallChoice) {
    counter.stack = copies.stack = 1;
    const Fixed first = counter.fixed(), steps = counter.fixed();
    counter.set(first, {0});
    counter.set(steps, {0, kRows - 1});
    counter.require("starts at one", first * (count - 1));
    counter.require("steps", steps * (count.next() - count - 1));
    for (int i = 0; i < 5; ++i) counter.send("count", kDigits, 1, {count});

    const Fixed keep = copies.fixed(), top = copies.fixed();
    copies.set(keep, {0, kRows - 1});
    copies.set(top, {0});
    copies.receive("count", kDigits, times, {copy});
    copies.add_to_fold("sum", copies.suffix_sum("suffix", keep, ExtExpr(copy)) * Expr(top));
    air.add_to_fold("sum", {0, -Fp(kRows * (kRows + 1) / 2)});
    EXPECT_TRUE(air.close(choice.degree).ok());
    EXPECT_TRUE(air.place(*format2::parameters_of(choice, Security::kStandard)).ok());
  }

  Trace trace() const {
    Trace trace(air);
    for (uint64_t r = 0; r < kRows; ++r) {
      trace[counter][r][count] = trace[copies][kRows - 1 - r][copy] = Fp(r + 1);
      trace[copies][r][times] = Fp(5);
    }
    return trace;
  }

  std::string refusal(Trace trace) const {
    return refusal_of(air, prove(std::move(trace), kToyStatement));
  }

  static constexpr uint64_t kRows = kStackRows;
  Air air;
  Table &counter = air.add_table("counter", kRows), &copies = air.add_table("copies", kRows);
  Column count = counter.column("count"), copy = copies.column("copy"),
         times = copies.column("times");
};

TEST(Choices, EveryBlowupDegreeAndArityProvesTheTruthAlone) {
  for (uint8_t blowup = 4; blowup <= 8; ++blowup) {
    for (uint8_t degree = 4; degree <= std::min<uint8_t>(blowup, 7); ++degree) {
      if (!test::sampled(8 * blowup + degree, 1)) continue;
      // The last layers are smaller than a transform, and their trees have levels of odd sizes.
      const auto arity = static_cast<uint8_t>(2 + (blowup + degree) % 3);
      const Stacked toy({11, blowup, degree, 3, arity, static_cast<uint8_t>(8 / arity), 8});
      EXPECT_EQ(toy.refusal(toy.trace()), "") << +blowup << " " << +degree;
      Trace trace = toy.trace();
      trace[toy.copies][3][toy.times] += Fp(1);
      EXPECT_EQ(toy.refusal(std::move(trace)), kBrokenConstraints);
    }
  }
}

TEST(Choices, PositionsCoverADomainThatIsNoPowerOfTwoEvenly) {
  std::array<size_t, 5> counts{};
  for (const size_t position : Transcript(kToyStatement).draw_positions(5000, 5))
    ++counts.at(position);
  for (const size_t count : counts) EXPECT_NEAR(static_cast<double>(count), 1000, 120);
}

TEST(Stacks, TablesShareColumnsAndEachHoldsToItsLastRow) {
  const Stacked toy;
  EXPECT_EQ(toy.air.width(Group::kMain), 2U);
  EXPECT_EQ(toy.air.place_of(toy.copies).first_row, Stacked::kRows);
  // The last count and its copy change together, so only the step into that row is wrong.
  Trace trace = toy.trace();
  std::swap(trace[toy.counter][Stacked::kRows - 1][toy.count],
            trace[toy.counter][Stacked::kRows - 2][toy.count]);
  EXPECT_EQ(test::violations_of(trace), Names{"counter: steps"});
  EXPECT_EQ(toy.refusal(std::move(trace)), kBrokenConstraints);
}

TEST(Stacks, NoTableSpeaksInAnothersRowsOrInThoseOfNone) {
  const Stacked toy;
  // What `copies` would take from the bus, in a row of `counter` and in one past both.
  for (const uint64_t row : {uint64_t{0}, 2 * Stacked::kRows}) {
    Trace trace = toy.trace();
    trace.main[0][row] = Fp(1);
    trace.main[1][row] = Fp(1);
    trace[toy.copies][Stacked::kRows - 1][toy.times] -= Fp(1);
    EXPECT_EQ(test::violations_of(trace), Names{"bus: digits"});
    // It even fills in the fraction that `copies` would have there, and the running sum with it.
    const auto speak = [&](Prover& prover, Columns& aux) {
      const Fp tuple[] = {Fp(1)};
      const Ext fraction = Ext() - inverse(bus_denominator(kDigits, tuple, prover.challenges));
      const ExtColumn own = ext_column(aux, Air::kSumColumns + toy.copies.fractions[0].column);
      put(own, row, get(own, row) + fraction);
      const ExtColumn sum = ext_column(aux, 0);
      for (size_t r = row + 1; r < aux.height(); ++r) put(sum, r, get(sum, r) + fraction);
    };
    EXPECT_EQ(refusal_of(toy.air,
                         test::prove_with({.auxiliary = speak}, std::move(trace), kToyStatement)),
              kBrokenConstraints);
  }
}

TEST(Stacks, AFalseSuffixSumCannotCloseTheFold) {
  Stacked toy;
  toy.air.public_terms[0].power.scale += Fp(1);
  const auto closing = test::closing_the_sum_at(
      Air::kSumColumns + toy.copies.accumulators[0].column, Stacked::kRows);
  EXPECT_EQ(refusal_of(toy.air, test::prove_with(closing, toy.trace(), kToyStatement)),
            kBrokenConstraints);
  ASSERT_TRUE(test::disable(toy.air, "copies: suffix"));
  EXPECT_EQ(refusal_of(toy.air, test::prove_with(closing, toy.trace(), kToyStatement)), "");
}

TEST(Schedule, GridsOfWeightsAddUpInEveryLane) {
  std::mt19937_64 rng(3);
  for (const uint64_t lanes : {1, 2, 3}) {
    Air air;
    Table& table = air.add_table("table", lanes * 2048);
    const Weight weight = table.weight();
    const Ext beta = test::any_ext(rng), z = {Fp(rng()), Fp(rng()), Fp(rng())};
    std::vector<Ext> expected(table.rows);
    const std::array<Axis, 3> grids[] = {{{{3, 600, 7, Fp(2)}, {300, 2, 1}, {2, 1, 0, Fp(5)}}},
                                         {{{4, 0, 9}, {lanes * 600, 3, 2, -Fp(1)}, {}}}};
    for (const auto& [a, b, c] : grids) {
      table.set(weight, 1, {5, Fp(3), 2, 4}, a, b, c);
      for (uint64_t n = 0; n < a.count * b.count * c.count; ++n) {
        const uint64_t i = n % a.count, j = n / a.count % b.count, k = n / a.count / b.count;
        const uint64_t exponent = 5 + i * a.step + j * b.step + k * c.step;
        expected[1 + i * a.stride + j * b.stride + k * c.stride] +=
            (power(beta, exponent) + power(beta, exponent + 4)) *
            (Fp(3) * power(a.factor, i) * power(b.factor, j) * power(c.factor, k));
      }
    }
    ASSERT_TRUE(air.close(4).ok());
    ASSERT_TRUE(air.place(*format2::parameters_of(kSmallChoice, Security::kStandard)).ok());
    Columns columns = weight_columns(air, beta);
    const PublicValues at_z = public_columns_at(air, beta, z);
    for (uint64_t row = 0; row < table.rows; ++row) {
      ASSERT_TRUE(get(ext_column(columns, 3 * (row % lanes)), row / lanes) == expected[row]) << row;
    }
    for (size_t j = 0; j < columns.width(); ++j) {
      EXPECT_TRUE(test::interpolate_at({columns[j], columns[j] + 2048}, z) == at_z.weights[j]) << j;
    }
  }
}

}  // namespace
}  // namespace v3db::stark
