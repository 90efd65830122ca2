#include "stark/prover/numerator.h"

#include <bit>

#include "base/parallel.h"

namespace v3db::stark {
namespace {

// What coset c contributes to each chunk: the coefficients of the Lagrange polynomial that is 1
// at its y and 0 at the others', divided by y - 1, the vanishing polynomial there.
std::vector<Fp> chunk_factors(const Domain& domain, size_t cosets, size_t c) {
  std::vector<Fp> factors = {Fp(1)};
  Fp denominator = domain.nth_power(c) - Fp(1);
  for (size_t other = 0; other < cosets; ++other) {
    if (other == c) continue;
    factors.insert(factors.begin(), Fp());
    for (size_t j = 0; j + 1 < factors.size(); ++j) {
      factors[j] -= domain.nth_power(other) * factors[j + 1];
    }
    denominator *= domain.nth_power(c) - domain.nth_power(other);
  }
  for (Fp& factor : factors) factor *= inverse(denominator);
  return factors;
}

// Turns the last coset's few coefficients into all N. The other cosets predict those but for a
// multiple of the last chunk, which is short. The few are the N folded modulo X^last_rows - s.
void complete_last_coset(Numerator& numerator, const Domain& domain) {
  const size_t last = numerator.cosets - 1, height = domain.height();
  const size_t few = numerator.rows_on(last), spacing = height / few;
  const Fp y = domain.nth_power(last), s = power(coset_shift(height, last), few);
  std::vector<Fp> predicts(last), folds(spacing);
  for (size_t c = 0; c < last; ++c) {
    predicts[c] = evaluate<Fp>(chunk_factors(domain, last, c), y).c[0] * (y - Fp(1));
  }
  for (size_t i = 0; i < spacing; ++i) folds[i] = power(s, reverse_bits(i, spacing));
  parallel_for(kExtensionDegree, [&](size_t part) {
    Fp* all = numerator.on(last)[part];
    std::vector<Fp> rest(all, all + few);
    std::fill_n(all, height, Fp());
    for (size_t c = 0; c < last; ++c) add_multiple(numerator.on(c)[part], predicts[c], height, all);
    // In bit-reversed order, the coefficients that fold together are neighbours.
    for (size_t j = 0; j < few; ++j) {
      for (size_t i = 0; i < spacing; ++i) rest[j] -= all[j * spacing + i] * folds[i];
      all[j * spacing] += rest[j];
    }
  });
}

}  // namespace

Numerator::Numerator(const Domain& domain, size_t cosets, bool spaced)
    : domain(domain),
      cosets(cosets),
      values(kExtensionDegree * cosets, domain.height()),
      last_rows_(domain.height()) {
  // It pays only if it leaves out most of the rows.
  const size_t few = std::bit_ceil(cosets * kMaskLength);
  if (!spaced || 4 * few > domain.height()) return;
  last_rows_ = few;
  to_last_rows_ = Evaluator(domain.height(), coset_shift(domain.height(), cosets - 1), few);
}

void add_chunks(Numerator numerator, Columns& chunks) {
  const Domain& domain = numerator.domain;
  std::vector<std::vector<Fp>> factors(numerator.cosets);
  parallel_for(numerator.cosets, [&](size_t coset) {
    const Interpolator interpolate(numerator.rows_on(coset), coset_shift(domain.height(), coset));
    parallel_for(kExtensionDegree, [&](size_t part) { interpolate(numerator.on(coset)[part]); });
    factors[coset] = chunk_factors(domain, numerator.cosets, coset);
  });
  if (numerator.rows_on(numerator.cosets - 1) != domain.height())
    complete_last_coset(numerator, domain);
  parallel_for(kExtensionDegree * numerator.cosets, [&](size_t column) {
    for (size_t coset = 0; coset < numerator.cosets; ++coset) {
      add_multiple(numerator.on(coset)[column % kExtensionDegree],
                   factors[coset][column / kExtensionDegree], domain.height(), chunks[column]);
    }
  });
}

}  // namespace v3db::stark
