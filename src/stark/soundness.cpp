#include "stark/soundness.h"

#include <algorithm>
#include <cmath>

namespace v3db::stark {

std::vector<ErrorTerm> error_terms(const Parameters& parameters,
                                   std::optional<double> conjectured_margin) {
  const size_t height = parameters.height;
  // The Guruswami-Sudan multiplicity, which sets the distance from the Johnson bound.
  constexpr double kMultiplicity = 50;

  const double field = std::pow(static_cast<double>(Fp::kModulus), kExtensionDegree);
  const double domain = static_cast<double>(parameters.domain_size());
  const double columns = static_cast<double>(std::min<uint64_t>(kMaxColumns, kMaxCells / height));
  const double cells = columns * static_cast<double>(height);
  // A column that passes has one more degree than its quotients by X - z and X - z w.
  const double degree = static_cast<double>(parameters.degree_bound) + 2;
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
  // There are fewer fractions than cells, and each holds fewer tuples than the highest degree.
  add("buses and fold",
      list * (cells * kQuotientChunks * (kLongestTuple + 1) + static_cast<double>(kMaxFoldDegree)) /
          field);
  add("constraint mix", list * kConstraintsPerColumn * columns / field);
  add("out-of-domain point",
      list * (kQuotientChunks + 1) * degree / (field - static_cast<double>(Fp::kModulus)));
  add("batching", exceptions(domain) / field);
  double folding = 0, size = domain;
  for (size_t layer = 0; layer < parameters.fri_layers; ++layer) {
    size /= static_cast<double>(parameters.fri_arity);
    folding += static_cast<double>(parameters.fri_arity - 1) * exceptions(size) / field;
  }
  add("FRI folds", folding);
  add("queries and grinding", std::pow(conjectured_margin ? rate + *conjectured_margin : agreement,
                                       static_cast<double>(parameters.queries)) *
                                  std::exp2(-parameters.grinding_bits));
  return terms;
}

double total_bits(const std::vector<ErrorTerm>& terms) {
  double error = 0;
  for (const ErrorTerm& term : terms) error += std::exp2(-term.bits);
  return -std::log2(error);
}

}  // namespace v3db::stark
