#include "stark/prover/polynomials.h"

#include <algorithm>

#include "base/parallel.h"

namespace v3db::stark {

Domain::Domain(const Parameters& parameters)
    : height_(parameters.height), blowup_(parameters.blowup) {
  const size_t height = height_, cosets = std::max(kQuotientChunks, blowup_);
  parallel_for(cosets + 2, [&](size_t coset) {
    if (coset == cosets) {
      from_trace = Interpolator(height, Fp(1));
    } else if (coset == cosets + 1) {
      from_first_coset = Interpolator(height, coset_shift(height, 0));
    } else {
      to_coset[coset] = Evaluator(height, coset_shift(height, coset));
      nth_powers_[coset] = power(coset_shift(height, coset), height);
    }
  });
}

void Polynomial::interpolate(const MaskSource& masks, Mask kind) const {
  domain.from_trace(low);
  masks(kind, {high, kMaskLength});
  subtract(high);
}

void Polynomial::recover() const {
  domain.from_first_coset(low);
  subtract(high, domain.nth_power(0));
}

void Polynomial::subtract(const Fp* mask, Fp factor) const {
  Fp scaled[kMaskLength]{};
  add_multiple(mask, factor, kMaskLength, scaled);
  for (size_t i = 0; i < kMaskLength; ++i) low[reverse_bits(i, domain.height())] -= scaled[i];
}

void Polynomial::evaluate_on(size_t coset, const Evaluator& evaluator, Fp* out) const {
  Fp mask[kMaskLength]{};
  add_multiple(high, domain.nth_power(coset), kMaskLength, mask);
  evaluator(low, mask, out);
  out[domain.height()] = out[0];
}

Polynomials combination(const Domain& domain, std::span<const Committed> columns,
                        const Multiplier* by) {
  const size_t height = domain.height();
  Polynomials sum(domain, Columns(kExtensionDegree, height));
  parallel_ranges(height + kMaskLength, 2 * kMaskLength, [&](size_t begin, size_t end) {
    const bool low = begin < height;
    std::vector<const Fp*> sources;
    for (const Committed& column : columns)
      sources.push_back(low ? column.values + begin : column.high);
    add_combination(sources, by, end - begin,
                    low ? ext_column(sum.low, 0) + begin : ext_column(sum.high, 0));
  });
  parallel_for(kExtensionDegree, [&](size_t part) { sum[part].recover(); });
  return sum;
}

// X^N is y on coset 0, so a polynomial is (X^N - y) * high plus the one of degree below N with the
// same values there. The Lagrange polynomial of x is (X^N - y) / (N y) * x / (X - x). Going from
// the point to the point times w leaves X^N as it is, and moves each weight to the next row.
PointEvaluator::PointEvaluator(const Domain& domain, const Ext& point)
    : of_values_(Columns::uninitialised(kExtensionDegree, domain.height())),
      of_high_(2 * kExtensionDegree, kMaskLength),
      vanishing_(power(point, domain.height()) - domain.nth_power(0)),
      factor_(vanishing_ * inverse(Fp(domain.height()) * domain.nth_power(0))) {
  const Fp root = root_of_unity(domain.height()), shift = coset_shift(domain.height(), 0);
  parallel_ranges(domain.height(), kMaxDivide, [&](size_t begin, size_t end) {
    Columns parts(2 * kExtensionDegree, end - begin);
    fill_geometric(shift * power(root, begin), root, end - begin, parts[0]);
    const ExtColumn x = ext_column(parts, 0), difference = ext_column(parts, kExtensionDegree);
    for (size_t row = 0; row < end - begin; ++row) put(difference, row, point - x[0][row]);
    divide(x.data(), difference.data(), end - begin, ext_column(of_values_, 0) + begin);
  });
  for (size_t next = 0; next < 2; ++next) {
    const std::vector<Ext> all = powers(point * power(root, next), kMaskLength);
    for (size_t i = 0; i < kMaskLength; ++i)
      put(ext_column(of_high_, kExtensionDegree * next), i, all[i]);
  }
}

Ext PointEvaluator::operator()(const Committed& column, bool next) const {
  const size_t step = next ? 1 : 0;
  Ext low, high;
  for (size_t i = 0; i < kExtensionDegree; ++i) {
    low.c[i] = inner_product(column.values + step, of_values_[i], of_values_.height());
    high.c[i] = inner_product(column.high, of_high_[kExtensionDegree * step + i], kMaskLength);
  }
  return low * factor_ + high * vanishing_;
}

Commitment::Commitment(size_t width, const Domain& domain, const MaskSource& masks,
                       const std::function<void(size_t, const Polynomial&)>& prepare)
    : high(width, kMaskLength),
      values(Columns::uninitialised(first_of(domain.blowup()), domain.height())) {
  parallel_for(width + kSaltLength, [&](size_t column) {
    const auto on = [&](size_t coset) { return values[first_of(coset) + column]; };
    if (column >= width) {
      for (size_t coset = 0; coset < domain.blowup(); ++coset)
        masks(Mask::kSalt, {on(coset), domain.height()});
      return;
    }
    // The coefficients lie where the last coset's values will.
    const Polynomial polynomial{domain, on(domain.blowup() - 1), high[column]};
    prepare(column, polynomial);
    for (size_t coset = 0; coset < domain.blowup(); ++coset)
      polynomial.evaluate_on(coset, on(coset));
  });
  std::vector<hash::MerkleTree::Block> blocks(domain.blowup());
  for (size_t j = 0; j < values.width(); ++j) blocks[j / first_of(1)].push_back(values[j]);
  tree = hash::MerkleTree(std::move(blocks), domain.height());
}

}  // namespace v3db::stark
