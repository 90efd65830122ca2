// The soundness error of some parameters, term by term, at the limits in params.h.
// docs/security-argument.md gives the formulas and their sources.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stark/params.h"

namespace v3db::stark {

// Assumed of every table.
inline constexpr size_t kLongestTuple = 32;
inline constexpr size_t kConstraintsPerColumn = 2;

// Of the fold, as a polynomial in beta.
inline constexpr uint64_t kMaxFoldDegree = uint64_t{1} << 48;

struct ErrorTerm {
  std::string name;
  double bits;  // -log2 of the probability
};

// For the largest statement with these parameters. With no margin the bound is proven, by list
// decoding up to the Johnson bound. With one it rests on the conjecture that no prover passes a
// query more often than the rate plus that margin.
std::vector<ErrorTerm> error_terms(const Parameters& parameters,
                                   std::optional<double> conjectured_margin = {});

// -log2 of the sum of the terms.
double total_bits(const std::vector<ErrorTerm>& terms);

}  // namespace v3db::stark
