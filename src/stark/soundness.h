// The soundness error of a level, term by term, at the limits in params.h. docs/security.md gives
// the formulas and their sources.
#pragma once

#include <string>
#include <vector>

#include "stark/params.h"

namespace v3db::stark {

// Assumed of every table.
inline constexpr size_t kLongestTuple = 32;
inline constexpr size_t kConstraintsPerColumn = 2;

enum class Regime : uint8_t {
  kProven,       // list decoding up to the Johnson bound
  kConjectured,  // list decoding up to the capacity of the base field
};

struct ErrorTerm {
  std::string name;
  double bits;  // -log2 of the probability
};

// For the largest statement of this height.
std::vector<ErrorTerm> error_terms(Security security, Regime regime, size_t height);

// -log2 of the sum of the terms.
double total_bits(const std::vector<ErrorTerm>& terms);

}  // namespace v3db::stark
