// Holds each level to its promise, and the circuits to the bounds that the calculation assumes.
#include <gtest/gtest.h>

#include <iostream>
#include <map>
#include <utility>

#include "circuit/format1/circuit.h"
#include "stark/format1.h"
#include "stark/format2.h"
#include "stark/soundness.h"

namespace v3db::stark {
namespace {

constexpr Security kLevels[] = {Security::kCompact, Security::kStandard, Security::kHigh};

double promised_bits(Security security) { return security == Security::kHigh ? 128 : 100; }

TEST(SecurityLevel, EachKeepsItsPromiseAtEveryHeightInFormat1) {
  for (const Security security : kLevels) {
    for (size_t height = format1::kMinHeight; height <= kMaxHeight; height *= 2) {
      // The best known word agrees with many codewords on 36/128 of this domain, at rate 34/128.
      const auto margin = security == Security::kCompact ? std::optional(1.0 / 64) : std::nullopt;
      const auto terms = error_terms(format1::parameters_of(security, height), margin);
      EXPECT_GE(total_bits(terms), promised_bits(security)) << name_of(security) << " " << height;
      EXPECT_LT(total_bits(terms), promised_bits(security) + 3);
      if (height != kMaxHeight) continue;
      // docs/security-argument.md quotes this output.
      for (const ErrorTerm& term : terms) {
        std::cout << name_of(security) << ", " << term.name << ": " << term.bits << "\n";
      }
    }
  }
}

TEST(SecurityLevel, EveryChoiceThatFormat2AdmitsKeepsItsPromise) {
  size_t admitted = 0;
  std::map<std::string, double> worst;
  // Each byte runs from below its bounds to above them. The degree changes no error term.
  for (uint32_t number = 0; number < 12 * 7 * 14 * 6 * 11 * 32 * 3; ++number) {
    uint32_t rest = number;
    const auto from = [&](uint32_t least, uint32_t count) {
      return static_cast<uint8_t>(least + std::exchange(rest, rest / count) % count);
    };
    const format2::Choice choice = {from(10, 12), from(3, 7),  4,          from(0, 14),
                                    from(0, 6),   from(0, 11), from(0, 32)};
    const Security security = kLevels[rest];
    const Result<Parameters> parameters = format2::parameters_of(choice, security);
    if (!parameters.ok()) continue;
    ++admitted;
    const auto margin = security == Security::kCompact
                            ? std::optional(1.0 / format2::kConjectureMarginInverse)
                            : std::nullopt;
    const auto terms = error_terms(*parameters, margin);
    ASSERT_GE(total_bits(terms), promised_bits(security));
    ASSERT_LT(total_bits(terms), promised_bits(security) + 3);
    ASSERT_GE(parameters->degree_bound, parameters->height + kMaskLength);
    ASSERT_EQ(parameters->final_length() << choice.log_fri_arity * choice.fri_layers,
              parameters->degree_bound);
    ASSERT_LE(2 * (parameters->queries + kExtensionDegree), kMaskLength);
    for (const ErrorTerm& term : terms) {
      double& bits = worst.try_emplace(term.name, term.bits).first->second;
      bits = std::min(bits, term.bits);
    }
  }
  EXPECT_GT(admitted, 1000U);
  for (const auto& [name, bits] : worst) std::cout << "format 2, " << name << ": " << bits << "\n";
}

TEST(SecurityLevel, TheCircuitsStayWithinItsAssumptions) {
  for (const Design design : {Design::kMultiset, Design::kCircuitOnly}) {
    for (const Shape& shape : {Shape{1, 1, 1, 1, 1}, Shape{4096, 8, 4, 256, 256}}) {
      const circuit::format1::Statement statement{{.shape = shape},
                                                  design,
                                                  Security::kHigh,
                                                  std::vector<int32_t>(shape.dimension),
                                                  2,
                                                  1,
                                                  {{}}};
      const auto circuit = circuit::format1::Circuit::of(statement);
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
