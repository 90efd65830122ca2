// The compiled code against the graph that it came from.
#include "stark/prover/program.h"

#include "support/field.h"

namespace v3db::stark {
namespace {

class Compiled : public testing::Test {
 protected:
  // Small ones, and those on each side of the largest that counts as small, have paths of their
  // own.
  Fp any_factor() {
    const uint64_t sizes[] = {
        0, 1, 2, 4095, (1 << 22) - 1, 1 << 22, test::any_element(rng_).value()};
    const Fp size(sizes[rng_() % std::size(sizes)]);
    return rng_() % 2 == 0 ? size : -size;
  }

  void expect_same_values(const std::vector<Expr>& expressions) {
    for (const Expr& expression : expressions) table_.require("output", expression);
    std::vector<uint32_t> outputs;
    outputs.reserve(expressions.size());
    for (const Table::Constraint& constraint : table_.constraints)
      outputs.push_back(constraint.node);
    Columns cells(columns_.size(), kTileRows);
    for (size_t j = 0; j < cells.width(); ++j) {
      std::ranges::copy(test::any_elements(rng_, kTileRows), cells[j]);
      cells[j][0] = Fp();
      cells[j][1] = Fp(Fp::kModulus - 2);  // both halves are nearly the largest
    }
    Frame frame;
    frame.set(Group::kMain, cells);
    const Placed placed{&table_, 1};
    const Program program(placed, outputs);
    test::at_every_level([&] {
      const std::span<const Fp* const> found = program.run(frame, 0, 0);
      std::vector<Fp> values(table_.graph().size());
      for (size_t row = 0; row < kTileRows; row += row < 2 ? 1 : 5) {
        evaluate_graph(
            table_.graph(), {}, [&](const Input& input) { return frame[input][row]; }, values);
        for (size_t i = 0; i < outputs.size(); ++i)
          ASSERT_EQ(found[i][row], values[outputs[i]]) << i;
      }
    });
  }

  std::mt19937_64 rng_{1};
  Table table_{"any", kTileRows};
  std::vector<Column> columns_ = table_.columns("x", 8);
};

TEST_F(Compiled, RandomExpressionsKeepTheirValues) {
  std::vector<Expr> outputs;
  const std::function<Expr(int)> any_expression = [&](int depth) -> Expr {
    if (depth == 0) {
      // An earlier output, which is still linear, is a node with several uses.
      if (rng_() % 8 == 0 && outputs.size() > 20) return outputs[rng_() % 20];
      return rng_() % 6 == 0 ? Expr(any_factor()) : columns_[rng_() % columns_.size()];
    }
    const Expr left = any_expression(depth - 1);
    const uint64_t choice = rng_() % (outputs.size() < 20 ? 6 : 7);
    if (choice < 2) return choice == 0 ? left * any_factor() : any_factor() * left;
    const Expr right = any_expression(static_cast<int>(rng_() % depth));
    return choice == 6 ? left * right : choice % 2 == 0 ? left + right : left - right;
  };
  outputs.reserve(600);
  for (int i = 0; i < 600; ++i) outputs.push_back(any_expression(i % 7));
  expect_same_values(outputs);
}

TEST_F(Compiled, LongSumsOfTheLargestProductsDoNotOverflow) {
  std::vector<Expr> outputs;
  for (const size_t length : {Code::kMostTerms / 2 - 1, 5 * Code::kMostTerms}) {
    Expr halves[2];
    for (size_t i = 0; i < 2 * length; ++i)
      halves[i % 2] += columns_[i % 8] * Fp(0xfffffffe3fffffff);
    outputs.push_back(halves[0] + halves[1]);
  }
  expect_same_values(outputs);
}

}  // namespace
}  // namespace v3db::stark
