// Holds each level to its promise, and the circuits to the bounds that the calculation assumes.
#include <gtest/gtest.h>

#include <iostream>

#include "circuit/circuit.h"
#include "stark/soundness.h"

namespace v3db::stark {
namespace {

TEST(SecurityLevel, EachKeepsItsPromiseAtEveryHeight) {
  const struct {
    Security security;
    Regime regime;
    double bits;
  } promises[] = {{Security::kCompact, Regime::kConjectured, 100},
                  {Security::kStandard, Regime::kProven, 100},
                  {Security::kHigh, Regime::kProven, 128}};
  for (const auto& [security, regime, bits] : promises) {
    for (size_t height = kMinHeight; height <= kMaxHeight; height *= 2) {
      const std::vector<ErrorTerm> terms = error_terms(security, regime, height);
      EXPECT_GE(total_bits(terms), bits) << name_of(security) << " at " << height;
      EXPECT_LT(total_bits(terms), bits + 3);
      if (height != kMaxHeight) continue;
      // docs/security.md quotes this output.
      for (const ErrorTerm& term : terms) {
        std::cout << name_of(security) << ", " << term.name << ": " << term.bits << "\n";
      }
    }
  }
}

TEST(SecurityLevel, TheCircuitsStayWithinItsAssumptions) {
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    for (const Shape& shape : {Shape{1, 1, 1, 1, 1}, Shape{4096, 8, 4, 256, 256}}) {
      const circuit::Statement statement{{.shape = shape},
                                         design,
                                         Security::kHigh,
                                         std::vector<int32_t>(shape.dimension),
                                         2,
                                         1,
                                         {{}}};
      const auto circuit = circuit::Circuit::of(statement);
      ASSERT_TRUE(circuit.ok());
      for (const Table& table : (*circuit)->air.tables) {
        EXPECT_LE(table.constraints.size() + table.aux_constraints.size(),
                  kConstraintsPerColumn * (table.width(Group::kMain) + table.width(Group::kAux)));
        for (const auto& traffic : table.interactions) {
          EXPECT_LE(traffic.tuple.size(), kLongestTuple);
        }
      }
    }
  }
}

}  // namespace
}  // namespace v3db::stark
