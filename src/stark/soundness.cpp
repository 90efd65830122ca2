#include "stark/soundness.h"

#include <algorithm>
#include <cmath>

#include "stark/fri.h"

namespace v3db::stark {
namespace {

// By counting, a random word over the base field agrees this well with some codeword:
// a = rate + (the binary entropy of a) / 64.
double capacity_agreement(double rate) {
  double a = rate;
  for (int i = 0; i < 20; ++i) a = rate - (a * std::log2(a) + (1 - a) * std::log2(1 - a)) / 64;
  return a;
}

}  // namespace

std::vector<ErrorTerm> error_terms(Security security, Regime regime, size_t height) {
  // The Guruswami-Sudan multiplicity, which sets the distance from the Johnson bound.
  constexpr double kMultiplicity = 50;

  const double field = std::pow(static_cast<double>(Fp::kModulus), kExtensionDegree);
  const double domain = static_cast<double>(kBlowup * height);
  const double columns = static_cast<double>(std::min<uint64_t>(kMaxColumns, kMaxCells / height));
  const double cells = columns * static_cast<double>(height);
  // A column that passes has one more degree than its quotients by X - z and X - z w.
  const double degree = static_cast<double>(degree_bound(height)) + 2;
  const double rate = degree / domain, root = std::sqrt(rate);
  const double m = kMultiplicity + 0.5;
  const double agreement = root * (1 + 1 / (2 * kMultiplicity));
  const double list = m / root;
  // How many points of a line can be close to the code without the line being so.
  const auto exceptions = [&](double size) {
    return (2 * std::pow(m, 5) + 3 * m * (1 - agreement) * rate) * size / (3 * rate * root) + list;
  };

  std::vector<ErrorTerm> terms;
  const auto add = [&](const char* name, double error) {
    terms.push_back({name, -std::log2(error)});
  };
  // There are fewer fractions than cells, and the fold's degree is below the number of cells.
  add("buses and fold", list * cells * (kLongestTuple + 1) / field);
  add("constraint mix", list * kConstraintsPerColumn * columns / field);
  add("out-of-domain point",
      list * (kQuotientChunks + 1) * degree / (field - static_cast<double>(Fp::kModulus)));
  add("batching", exceptions(domain) / field);
  double folding = 0, size = domain;
  for (size_t layer = 0; layer < FriShape(height).layers; ++layer) {
    size /= kFriArity;
    folding += (kFriArity - 1) * exceptions(size) / field;
  }
  add("FRI folds", folding);
  const Level level = level_of(security);
  add("queries and grinding",
      std::pow(regime == Regime::kProven ? agreement : capacity_agreement(rate),
               static_cast<double>(level.queries)) *
          std::exp2(-level.grinding_bits));
  return terms;
}

double total_bits(const std::vector<ErrorTerm>& terms) {
  double error = 0;
  for (const ErrorTerm& term : terms) error += std::exp2(-term.bits);
  return -std::log2(error);
}

}  // namespace v3db::stark
