#include <algorithm>
#include <numeric>

#include "field/bulk.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/bulk_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

void AddCombination(std::span<const Fp* const> sources, const Multiplier* by, size_t count,
                    const ExtColumn& out) {
  // Few enough sources at a time for the hardware to prefetch them all.
  constexpr size_t kGroup = 16;
  for (size_t first = 0; first < sources.size(); first += kGroup) {
    const size_t last = std::min(first + kGroup, sources.size());
    for (size_t row = 0; row < count; row += kLanes) {
      ExtSum sum;
      for (size_t j = first; j < last; ++j) sum.add(load(sources[j] + row).words, by[j]);
      sum.add_to(out, row);
    }
  }
}

void AddMultiple(const Fp* source, Fp by, size_t count, Fp* out) {
  for (size_t row = 0; row < count; row += kLanes) {
    store(load(out + row) + load(source + row) * broadcast(by), out + row);
  }
}

void AddProduct(const Fp* a, const Fp* b, size_t count, Fp* out) {
  for (size_t row = 0; row < count; row += kLanes) {
    store(load(out + row) + load(a + row) * load(b + row), out + row);
  }
}

Fp InnerProduct(const Fp* a, const Fp* b, size_t count) {
  // Halves of a times 22-bit limbs of b, of which this many add up to less than 2^63.
  constexpr size_t kRun = 512 * kLanes;
  const Words limb = splat((1 << 22) - 1);
  Packed total = broadcast(Fp());
  for (size_t first = 0; first < count; first += kRun) {
    Words sums[6];
    V3DB_UNROLL for (Words& sum : sums) sum = splat(0);
    for (size_t row = first; row < std::min(count, first + kRun); row += kLanes) {
      const Words x = load(a + row).words, y = load(b + row).words, x1 = high_half(x);
      const Words limbs[] = {hn::And(y, limb), hn::And(hn::ShiftRight<22>(y), limb),
                             hn::ShiftRight<44>(y)};
      V3DB_UNROLL for (size_t i = 0; i < 6; ++i) sums[i] =
          hn::Add(sums[i], mul32(i < 3 ? x : x1, limbs[i % 3]));
    }
    total = total + join_limbs(sums[0], sums[1], sums[2]) +
            join_limbs(sums[3], sums[4], sums[5]) * broadcast(Fp(uint64_t{1} << 32));
  }
  Fp lanes[kLanes];
  store(total, lanes);
  return std::accumulate(lanes, lanes + kLanes, Fp());
}

void FillGeometric(Fp first, Fp ratio, size_t count, Fp* out) {
  constexpr size_t kStride = 8 * kLanes;
  size_t row = 0;
  for (; row < std::min(count, kStride); ++row, first *= ratio) out[row] = first;
  const Packed step = broadcast(power(ratio, kStride));
  for (; row + kLanes <= count; row += kLanes) store(load(out + row - kStride) * step, out + row);
  for (; row < count; ++row) out[row] = out[row - 1] * ratio;
}

HWY_INLINE Packed invert(Packed x) {
  Fp lanes[kLanes];
  Fp before[kLanes];
  store(x, lanes);
  Fp product(1);
  for (size_t i = 0; i < kLanes; product *= lanes[i++]) before[i] = product;
  product = inverse(product);
  for (size_t i = kLanes; i-- > 0; product *= lanes[i]) before[i] *= product;
  return load(before);
}

// n / d = n * adjugate(d) / norm(d), so only base-field norms need the shared inversion.
void Divide(const Fp* const* numerator, const Fp* const* denominator, size_t count,
            const ExtColumn& quotient) {
  Fp norms[kMaxDivide];
  Fp before[kMaxDivide];
  Packed product = broadcast(Fp(1));
  for (size_t row = 0; row < count; row += kLanes) {
    const Packed a = load(denominator[0] + row), b = load(denominator[1] + row),
                 c = load(denominator[2] + row);
    const Packed two_c = c + c;
    const Packed y0 = a * a - b * two_c, y1 = c * two_c - a * b, y2 = b * b - a * c;
    const Packed two_y1 = y1 + y1, two_y2 = y2 + y2;
    const Packed norm = a * y0 + c * two_y1 + b * two_y2;
    const Packed n0 = load(numerator[0] + row), n1 = load(numerator[1] + row),
                 n2 = load(numerator[2] + row);
    store(n0 * y0 + n1 * two_y2 + n2 * two_y1, quotient[0] + row);
    store(n0 * y1 + n1 * y0 + n2 * two_y2, quotient[1] + row);
    store(n0 * y2 + n1 * y1 + n2 * y0, quotient[2] + row);
    store(norm, norms + row);
    store(product, before + row);
    product = product * norm;
  }
  product = invert(product);
  for (size_t row = count; row != 0;) {
    row -= kLanes;
    const Packed scale = product * load(before + row);
    product = product * load(norms + row);
    for (Fp* part : quotient) store(load(part + row) * scale, part + row);
  }
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(AddCombination);
HWY_EXPORT(AddMultiple);
HWY_EXPORT(AddProduct);
HWY_EXPORT(InnerProduct);
HWY_EXPORT(FillGeometric);
HWY_EXPORT(Divide);

void add_combination(std::span<const Fp* const> sources, const Multiplier* by, size_t count,
                     const ExtColumn& out) {
  HWY_DYNAMIC_DISPATCH(AddCombination)(sources, by, count, out);
}

void add_multiple(const Fp* source, Fp by, size_t count, Fp* out) {
  HWY_DYNAMIC_DISPATCH(AddMultiple)(source, by, count, out);
}

void add_product(const Fp* a, const Fp* b, size_t count, Fp* out) {
  HWY_DYNAMIC_DISPATCH(AddProduct)(a, b, count, out);
}

Fp inner_product(const Fp* a, const Fp* b, size_t count) {
  return HWY_DYNAMIC_DISPATCH(InnerProduct)(a, b, count);
}

void fill_geometric(Fp first, Fp ratio, size_t count, Fp* out) {
  HWY_DYNAMIC_DISPATCH(FillGeometric)(first, ratio, count, out);
}

void divide(const Fp* const* numerator, const Fp* const* denominator, size_t count,
            const ExtColumn& quotient) {
  HWY_DYNAMIC_DISPATCH(Divide)(numerator, denominator, count, quotient);
}

}  // namespace v3db
#endif
