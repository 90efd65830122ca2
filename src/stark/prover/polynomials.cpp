#include "stark/prover/polynomials.h"

#include <algorithm>

#include "base/parallel.h"

namespace v3db::stark {
namespace {

// A polynomial is cut into this many blocks, and those are combined as if they were columns.
constexpr size_t kPointBlocks = 128;

}  // namespace

Domain::Domain(const Parameters& parameters)
    : height_(parameters.height), blowup_(parameters.blowup) {
  const size_t height = height_, cosets = std::max(kQuotientChunks, blowup_);
  parallel_for(cosets + 1, [&](size_t coset) {
    if (coset == cosets) {
      from_trace = Interpolator(height, Fp(1));
      return;
    }
    to_coset[coset] = Evaluator(height, coset_shift(height, coset));
    nth_powers_[coset] = power(coset_shift(height, coset), height);
  });
}

void Polynomials::interpolate(size_t column, const Domain& domain, const MaskSource& masks,
                              Mask kind) {
  domain.from_trace(low[column]);
  masks(kind, {high[column], kMaskLength});
  subtract(column, high[column]);
}

void Polynomials::subtract(size_t column, const Fp* mask) {
  for (size_t i = 0; i < kMaskLength; ++i) low[column][reverse_bits(i, low.height())] -= mask[i];
}

void Polynomials::evaluate_on(size_t column, const Domain& domain, size_t coset, Fp* out) const {
  const size_t height = domain.height();
  Fp mask[kMaskLength];
  add_multiple(high[column], domain.nth_power(coset), kMaskLength, mask);
  domain.to_coset[coset](low[column], mask, out);
  out[height] = out[0];
}

// In bit-reversed order, the block gives the low bits of an exponent and the offset the high ones.
PointEvaluator::PointEvaluator(size_t height, const Ext& point)
    : point_(point), nth_power_(power(point, height)) {
  const size_t length = height / kPointBlocks;
  const std::vector<Ext> low = powers(point, kPointBlocks);
  const std::vector<Ext> high = powers(power(point, kPointBlocks), length);
  for (size_t i = 0; i < kPointBlocks; ++i) {
    of_block_.emplace_back(low[reverse_bits(i, kPointBlocks)]);
  }
  for (size_t i = 0; i < length; ++i) of_offset_.push_back(high[reverse_bits(i, length)]);
}

Ext PointEvaluator::operator()(const Polynomials& polynomials, size_t column) const {
  const size_t length = of_offset_.size();
  const Fp* blocks[kPointBlocks];
  for (size_t i = 0; i < kPointBlocks; ++i) blocks[i] = polynomials.low[column] + i * length;
  Columns sums(kExtensionDegree, length);
  add_combination(blocks, of_block_.data(), length, ext_column(sums, 0));
  Ext value = evaluate<Fp>({polynomials.high[column], kMaskLength}, point_) * nth_power_;
  for (size_t i = 0; i < length; ++i) value += get(ext_column(sums, 0), i) * of_offset_[i];
  return value;
}

Commitment::Commitment(Polynomials unfinished, const Domain& domain, const MaskSource& masks,
                       const std::function<void(Polynomials&, size_t)>& prepare)
    : polynomials(std::move(unfinished)),
      values(Columns::uninitialised(first_of(domain.blowup()), domain.height())) {
  parallel_for(width() + kSaltLength, [&](size_t column) {
    if (column < width()) prepare(polynomials, column);
    for (size_t coset = 0; coset < domain.blowup(); ++coset) {
      Fp* out = values[first_of(coset) + column];
      if (column < width()) {
        polynomials.evaluate_on(column, domain, coset, out);
      } else {
        masks(Mask::kSalt, {out, domain.height()});
      }
    }
  });
  std::vector<hash::MerkleTree::Block> blocks(domain.blowup());
  for (size_t j = 0; j < values.width(); ++j) blocks[j / first_of(1)].push_back(values[j]);
  tree = hash::MerkleTree(std::move(blocks), domain.height());
}

}  // namespace v3db::stark
