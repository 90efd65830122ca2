// Small statements that know nothing of search.
#pragma once

#include <gmock/gmock.h>

#include "stark/prover/check.h"
#include "stark/verifier.h"
#include "support/finish.h"
#include "support/tampering.h"

namespace v3db::stark {

using format1::kMinHeight;

inline constexpr Bus kDigits = {"digits", 1, 1}, kResult = {"result", 2, 1};
inline const ByteSpan kToyStatement = as_bytes("a toy");
inline const std::string kBrokenConstraints = "the constraints do not hold";

// Empty if accepted.
inline std::string refusal_of(const Air& air, ByteSpan proof) {
  return verify(air, kToyStatement, proof).message();
}

// x goes from 2 to x^2 + digit, and ends at a public value. Digits are looked up, and a fold shows
// that another table holds a copy of them.
struct Walk {
  explicit Walk(uint64_t rows = 100, bool with_hashes = false)
      : walk(air.add_table("walk", rows)),
        digits(air.add_table("digits", 10)),
        copies(air.add_table("copies", rows - 1)) {
    const Fixed first = walk.fixed(), steps = walk.fixed(), last = walk.fixed();
    const Weight weight = walk.weight();
    walk.set(first, {0});
    walk.set(steps, {0, rows - 1});
    walk.set(last, {rows - 1});
    walk.set(weight, {0, rows - 1}, 0, 1);
    walk.require("starts at two", first * (x - 2));
    walk.require("steps", steps * (x.next() - x * x - digit));
    walk.send("digit", kDigits, steps, {digit});
    walk.send("result", kResult, last, {x});
    const ExtExpr sum = walk.accumulator("weighted digits", steps, weight.value * Expr(digit));
    walk.add_to_fold("digits", sum * Expr(last));

    const Fixed active = digits.fixed(), value = digits.fixed();
    digits.set(active, {0, 10});
    digits.set(value, {0, 10}, 0, 1);
    digits.receive("digit", kDigits, active * count, {value});

    const Weight of_copy = copies.weight();
    copies.set(of_copy, {0, rows - 1}, 0, 1);
    copies.add_to_fold("copies", of_copy.value * (0 - copy));

    if (with_hashes) air.add_table("hashes", 1).poseidon_columns();
    air.receive("result", kResult, {x_at(rows - 1)});
    EXPECT_TRUE(test::finish(air).ok());
  }

  static Fp x_at(uint64_t row) {
    Fp value(2);
    for (uint64_t r = 0; r < row; ++r) value = value * value + Fp(r % 10);
    return value;
  }

  Trace trace() const {
    Trace trace(air);
    const TableCells cells = trace[walk];
    cells[0][x] = Fp(2);
    for (uint64_t r = 0; r + 1 < walk.rows; ++r) {
      cells[r][digit] = trace[copies][r][copy] = Fp(r % 10);
      cells[r + 1][x] = cells[r][x] * cells[r][x] + Fp(r % 10);
      trace[digits][r % 10][count] += Fp(1);
    }
    trace.complete_permutations();
    return trace;
  }

  std::string refusal_after(const test::Tampering& tampering) const {
    return refusal_of(air, test::prove_with(tampering, trace(), kToyStatement));
  }

  Air air;
  Table &walk, &digits, &copies;
  Column x = walk.column("x"), digit = walk.column("digit");
  Column count = digits.column("count"), copy = copies.column("copy");
};

// Columns of zeros satisfy it, so it takes a test::constant_proof.
struct Blank {
  explicit Blank(Security security = Security::kStandard) {
    Table& table = air.add_table("blank", 1);
    const Column a = table.column("a"), b = table.column("b");
    table.require("stays", a.next() - a);
    table.send("nothing", kDigits, a, {b});
    EXPECT_TRUE(test::finish(air, security).ok());
  }

  Air air;
};

}  // namespace v3db::stark
