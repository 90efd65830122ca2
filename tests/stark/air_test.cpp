// Tables, their lanes, their public columns and their limits.
#include "stark/schedule.h"
#include "stark/toy.h"
#include "support/disable.h"
#include "support/effort.h"
#include "support/field.h"
#include "support/interpolate.h"

namespace v3db::stark {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<std::string> names_violated(Trace& trace) {
  std::vector<std::string> names;
  for (const Violation& violation : check(trace)) names.push_back(violation.name);
  return names;
}

TEST(Lanes, ATableOfAnyLengthIsProved) {
  const std::pair<uint64_t, size_t> lanes_by_rows[] = {
      {2, 1}, {kMinHeight, 1}, {kMinHeight + 1, 2}, {3 * kMinHeight, 3}};
  for (const auto& [rows, lanes] : lanes_by_rows) {
    const Walk toy(rows);
    EXPECT_EQ(toy.air.height(), kMinHeight);
    EXPECT_EQ(toy.air.place_of(toy.walk).lanes, lanes);
    EXPECT_EQ(refusal_of(toy.air, prove(toy.trace(), kToyStatement)), "");
  }
}

TEST(Lanes, ALongTableMakesTheTraceTaller) {
  if (test::kSanitized) GTEST_SKIP() << "slow, and takes no new path";
  const Walk toy(20 * kMinHeight);
  EXPECT_GT(toy.air.height(), kMinHeight);
  EXPECT_EQ(toy.refusal_after({}), "");
}

TEST(Lanes, TheNextRowIsConstrainedInEveryLane) {
  const Walk toy(2 * kMinHeight + 1);
  for (const uint64_t row : {30, 31, 32}) {
    // -x has the same square, so only the step into this row is wrong.
    Trace trace = toy.trace();
    trace[toy.walk][row][toy.x] = -Walk::x_at(row);
    const std::vector<Violation> found = check(trace);
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(found[0].name, "walk: steps");
    EXPECT_EQ(found[0].detail, "row " + std::to_string(row - 1));
    EXPECT_EQ(refusal_of(toy.air, test::prove_with({}, std::move(trace), kToyStatement)),
              kBrokenConstraints);
  }
}

TEST(Constraints, TheVerifierRejectsEachKindOfViolation) {
  Walk toy(100, true);
  const auto expect = [&](const std::string& name, const Table& table, uint64_t row, size_t column,
                          Fp value) {
    Trace trace = toy.trace();
    trace[table][row][column] = value;
    EXPECT_THAT(names_violated(trace), ElementsAre(name));
    EXPECT_EQ(refusal_of(toy.air, test::prove_with({}, std::move(trace), kToyStatement)),
              kBrokenConstraints);
  };
  EXPECT_EQ(toy.refusal_after({}), "");
  expect("walk: starts at two", toy.walk, 0, toy.x.index(), -Fp(2));
  expect("bus: digits", toy.digits, 3, toy.count.index(), Fp());
  expect("fold", toy.copies, 98, toy.copy.index(), Fp(1));
  expect("hashes: permutation", toy.air.tables.back(), kMinHeight - 1, 60, Fp());

  toy.air.public_tuples[0].tuple[0] += Fp(1);
  expect("bus: result", toy.walk, 0, toy.x.index(), Fp(2));
}

TEST(Constraints, EachPartOfTheRunningSumIsChecked) {
  const Walk toy;
  for (size_t part = 0; part < Air::kSumColumns; ++part) {
    const auto edit = [part](Prover&, Columns& aux) { aux[part][5] += Fp(1); };
    EXPECT_EQ(toy.refusal_after({.auxiliary = edit}), kBrokenConstraints);
  }
}

TEST(Constraints, AFalseFractionOrAccumulatorCannotCloseTheSum) {
  for (const std::string name : {"walk: bus fraction", "walk: weighted digits"}) {
    Walk toy;
    const size_t column = name == "walk: bus fraction" ? toy.walk.fractions[0].column
                                                       : toy.walk.accumulators[0].column;
    const auto refusal = [&] {
      Trace trace = toy.trace();
      trace[toy.copies][0][toy.copy] += Fp(1);
      const auto closing = test::closing_the_sum_at(Air::kSumColumns + column, 99);
      return refusal_of(toy.air, test::prove_with(closing, std::move(trace), kToyStatement));
    };
    EXPECT_EQ(refusal(), kBrokenConstraints);
    ASSERT_TRUE(test::disable(toy.air, name));
    EXPECT_EQ(refusal(), "");
  }
}

TEST(Schedule, RunsGiveTheColumnsThatTheyDescribe) {
  std::mt19937_64 rng(1);
  for (uint64_t lanes = 1; lanes <= 6; ++lanes) {
    Air air;
    Table& table = air.add_table("table", lanes * kMinHeight - 5);
    const Ext beta = test::any_ext(rng), z = {Fp(rng()), Fp(rng()), Fp(rng())};
    // The expected columns of each group, by the table's rows.
    std::vector<std::vector<Fp>> fixed, weights;
    const std::vector<Fp> zeros(lanes * kMinHeight);
    for (const uint64_t stride : {1, 2, 3, 4, 6, 35}) {
      const uint64_t count = 1 + rng() % 20, step = rng() % 9;
      const uint64_t first = table.rows - 1 - (count - 1) * stride;
      table.set(table.fixed(), {first, count, stride}, -7, step);
      table.set(table.weight(), {first, count, stride}, 5, step);
      fixed.push_back(zeros);
      weights.insert(weights.end(), kExtensionDegree, zeros);
      for (uint64_t i = 0; i < count; ++i) {
        fixed.back()[first + i * stride] = Fp(i * step) - Fp(7);
        for (size_t part = 0; part < kExtensionDegree; ++part) {
          weights.end()[part - 3][first + i * stride] = power(beta, 5 + i * step).c[part];
        }
      }
    }
    for (const auto& [outer, inner] : {std::pair<uint64_t, uint64_t>{3, 8}, {8, 3}}) {
      table.set(table.fixed(), {1, outer, 50}, {2, inner, 3}, 4, 100, 1);
      fixed.push_back(zeros);
      for (uint64_t i = 0; i < outer * inner; ++i) {
        fixed.back()[3 + i / inner * 50 + i % inner * 3] = Fp(4 + i / inner * 100 + i % inner);
      }
    }
    ASSERT_TRUE(test::finish(air).ok());
    ASSERT_EQ(air.placed()[0].lanes, lanes);

    const auto expect = [&](const std::vector<std::vector<Fp>>& expected, const Columns& columns,
                            const std::vector<Ext>& at_z) {
      for (size_t j = 0; j < lanes * expected.size(); ++j) {
        std::vector<Fp> column(kMinHeight);
        const Fp* rows = &expected[j % expected.size()][j / expected.size()];
        for (size_t r = 0; r < kMinHeight; ++r) column[r] = rows[r * lanes];
        EXPECT_TRUE(std::equal(column.begin(), column.end(), columns[j])) << lanes << " " << j;
        EXPECT_TRUE(test::interpolate_at(column, z) == at_z[j]) << lanes << " " << j;
      }
    };
    const PublicValues values = public_columns_at(air, beta, z);
    expect(fixed, Trace(air).fixed, values.fixed);
    expect(weights, weight_columns(air, beta), values.weights);
  }
}

std::string closing(const std::function<void(Air&, Table&, const Column&)>& define,
                    uint64_t rows = 10) {
  Air air;
  Table& table = air.add_table("table", rows);
  define(air, table, table.column("x"));
  return test::finish(air).message();
}

TEST(Air, RefusesIllFormedTables) {
  const std::function<void(Air&, Table&, const Column&)> mistakes[] = {
      [](Air&, Table& t, const Column& x) { t.require("quartic", x * x * x * x); },
      [](Air&, Table& t, const Column& x) { t.add_to_fold("quartic", ExtExpr(x * x * x * x)); },
      [](Air&, Table& t, const Column& x) { t.send("cubic", kDigits, 1, {x * x * x}); },
      [](Air&, Table& t, const Column&) { t.set(t.fixed(), {4, 3, 3}); },
      [](Air&, Table& t, const Column&) { t.set(t.weight(), {10}, 0, 0); }};
  for (const auto& mistake : mistakes) EXPECT_EQ(closing(mistake), "table table is ill-formed");
  EXPECT_EQ(closing([](Air&, Table& t, const Column& x) {
              t.require("cubic", x * x * x);
              t.set(t.fixed(), {3, 3, 3});
            }),
            "");
}

TEST(Air, RefusesWhatIsPastItsLimits) {
  const auto wide = [](size_t width) {
    return [width](Air&, Table& t, const Column&) { t.columns("more", width - 1); };
  };
  const size_t room = kMaxColumns - Air::kSumColumns - kQuotientColumns;
  EXPECT_EQ(closing(wide(1), kMaxRows), "");
  EXPECT_THAT(closing(wide(1), kMaxRows + 1), HasSubstr("too large"));
  EXPECT_EQ(closing(wide(room)), "");
  EXPECT_THAT(closing(wide(room + 1)), HasSubstr("too large"));
  EXPECT_EQ(closing(wide(31), kMaxRows), "");
  EXPECT_THAT(closing(wide(kMaxCells / kMaxRows), kMaxRows), HasSubstr("too large"));
}

TEST(KnownFault, TuplesDoNotAliasOnABusOrAcrossBuses) {
  std::mt19937_64 rng(2);
  const Challenges challenges = {{}, Ext(Fp(rng()), Fp(rng()), Fp(rng())), {}};
  // Every tuple of up to three digits below 3, on two buses of each arity.
  std::set<uint64_t> seen;
  size_t tuples = 0;
  for (uint32_t id = 0, count = 3; id < 6; count *= ++id % 2 == 0 ? 3 : 1) {
    for (uint32_t n = 0; n < count; ++n, ++tuples) {
      const Fp tuple[] = {Fp(n % 3), Fp(n / 3 % 3), Fp(n / 9)};
      const Bus bus = {"bus", id, 1 + id / 2};
      seen.insert(bus_denominator(bus, {tuple, bus.arity}, challenges).c[0].value());
    }
  }
  EXPECT_EQ(seen.size(), tuples);

  // (x) and (x, 0) would alias under one id.
  const std::function<void(Air&, Table&, const Column&)> mistakes[] = {
      [](Air&, Table& t, const Column& x) { t.send("longer", kDigits, 1, {x, 0}); },
      [](Air& air, Table&, const Column&) { air.send("longer", kDigits, {Fp(), Fp()}); },
      [](Air&, Table& t, const Column& x) { t.send("wider", {"digits", 1, 2}, 1, {x, 0}); },
      [](Air& air, Table&, const Column&) { air.send("renamed", {"other", 1, 1}, {Fp()}); }};
  for (const auto& mistake : mistakes) {
    EXPECT_THAT(closing([&](Air& air, Table& t, const Column& x) {
                  t.receive("digit", kDigits, 1, {x});
                  mistake(air, t, x);
                }),
                HasSubstr("ill-formed"));
  }
}

}  // namespace
}  // namespace v3db::stark
