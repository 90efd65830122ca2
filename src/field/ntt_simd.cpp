#include <algorithm>

#include "field/ntt.h"
#include "field/ntt_passes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/ntt_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

// A block of this many elements and its twiddles fit in the first-level cache.
constexpr size_t kCachedBlock = 2048;

// Two has order 192, so every root of unity of order up to 64 is a power of it.
constexpr int log2_of_root(size_t order) {
  int exponent = 0;
  while (power(Fp(2), exponent) != root_of_unity(order)) ++exponent;
  return exponent;
}

// x * 2^kShift up to 32, and minus that from there to 96, where 2^96 is -1.
template <int kShift>
HWY_INLINE Packed shifted(Packed value) {
  const Words x = value.words;
  if constexpr (kShift == 0) {
    return x;
  } else if constexpr (kShift < 32) {
    return add(hn::ShiftLeft<kShift>(x), times_epsilon(hn::ShiftRight<64 - kShift>(x)));
  } else if constexpr (kShift < 64) {
    return subtract(subtract(hn::ShiftRight<96 - kShift>(x), hn::ShiftLeft<kShift>(x)),
                    times_epsilon(hn::ShiftRight<64 - kShift>(x)));
  } else {
    return subtract(hn::ShiftRight<96 - kShift>(x), times_epsilon(hn::ShiftLeft<kShift - 64>(x)));
  }
}

template <size_t kSize, size_t kIndex = 0>
HWY_INLINE void butterflies(Packed* x) {
  if constexpr (kIndex < kSize / 2) {
    constexpr int kExponent = log2_of_root(kSize) * kIndex % 192;
    constexpr bool kNegated = (kExponent >= 96) != (kExponent % 96 >= 32);
    const Packed a = x[kIndex], b = shifted<kExponent % 96>(x[kSize / 2 + kIndex]);
    x[kIndex] = kNegated ? a - b : a + b;
    x[kSize / 2 + kIndex] = kNegated ? a + b : a - b;
    butterflies<kSize, kIndex + 1>(x);
  }
}

// The transform on the subgroup itself, from bit-reversed to natural order, with shifts alone.
template <size_t kSize>
HWY_INLINE void small_transform(Packed* x) {
  if constexpr (kSize > 1) {
    small_transform<kSize / 2>(x);
    small_transform<kSize / 2>(x + kSize / 2);
    butterflies<kSize>(x);
  }
}

// The inverse, but for a factor, is the same transform read backwards.
template <size_t kRadix>
HWY_INLINE void small_inverse(Packed* x) {
  Packed y[kRadix];
  V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) y[i] = x[reverse_bits(i, kRadix)];
  small_transform<kRadix>(y);
  V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) x[i] =
      y[(kRadix - reverse_bits(i, kRadix)) % kRadix];
}

// Joins kRadix blocks of `stride` elements into one, or splits it, all through `size` elements.
template <size_t kRadix, bool kInverse>
void wide_pass(Fp* data, size_t size, size_t stride, const Fp* twiddles) {
  for (Fp* block = data; block < data + size; block += kRadix * stride) {
    for (size_t j = 0; j < stride; j += kLanes) {
      const Fp* twiddle = twiddles + twiddle_index(kRadix, stride, 1, j);
      Packed x[kRadix];
      V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) x[i] = load(block + i * stride + j);
      if constexpr (kInverse) small_inverse<kRadix>(x);
      V3DB_UNROLL for (size_t i = 1; i < kRadix; ++i) {
        x[i] = montgomery_product(x[i].words, load(twiddle + (i - 1) * kMaxLanes).words);
      }
      if constexpr (!kInverse) small_transform<kRadix>(x);
      V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) store(x[i], block + i * stride + j);
    }
  }
}

// Transposes kLanes vectors.
template <size_t kApart = 1>
HWY_INLINE void transpose([[maybe_unused]] Packed* x) {
#if !V3DB_PORTABLE
  if constexpr (kApart < kLanes) {
    V3DB_UNROLL for (size_t i = 0; i < kLanes; ++i) {
      if ((i & kApart) != 0) continue;
      const Words a = x[i].words, b = x[i + kApart].words;
      if constexpr (kApart == 1) {
        x[i] = hn::InterleaveLower(Tag(), a, b);
        x[i + kApart] = hn::InterleaveUpper(Tag(), a, b);
      } else if constexpr (2 * kApart == kLanes) {
        x[i] = hn::ConcatLowerLower(Tag(), b, a);
        x[i + kApart] = hn::ConcatUpperUpper(Tag(), b, a);
      } else {
        x[i] = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(b), a);
        x[i + kApart] = hn::OddEvenBlocks(b, hn::SwapAdjacentBlocks(a));
      }
    }
    transpose<2 * kApart>(x);
  }
#endif
}

// The pass of stride 1, with one block in each lane. The inverse scales here, element 0 too.
template <size_t kRadix, bool kInverse>
void narrow_pass(const Fp* from, Fp* data, size_t size, const Fp* twiddles) {
  const auto offset = [](size_t i) { return i % kLanes * kRadix + i / kLanes * kLanes; };
  for (size_t first = 0; first < size; first += kRadix * kLanes) {
    Packed x[kRadix];
    V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) {
      x[i] = load(data + first + offset(i));
      if (kInverse || i * kLanes % kMaxLanes != 0) continue;
      // The next block's memory arrives while this one is worked on.
      __builtin_prefetch(from + size + first + i * kLanes, 0, 2);
      __builtin_prefetch(data + size + first + i * kLanes, 1, 2);
    }
    V3DB_UNROLL for (size_t i = 0; i < kRadix; i += kLanes) transpose(x + i);
    if constexpr (kInverse) small_inverse<kRadix>(x);
    V3DB_UNROLL for (size_t i = kInverse ? 0 : 1; i < kRadix; ++i) {
      x[i] = montgomery_product(x[i].words, broadcast(twiddles[i]).words);
    }
    if constexpr (!kInverse) small_transform<kRadix>(x);
    V3DB_UNROLL for (size_t i = 0; i < kRadix; i += kLanes) transpose(x + i);
    V3DB_UNROLL for (size_t i = 0; i < kRadix; ++i) store(x[i], data + first + offset(i));
  }
}

// The pass that makes, or splits, each block of `block` elements. `from` is where the data was
// copied from, and is only prefetched.
template <bool kInverse>
void pass(const Fp* from, Fp* data, size_t size, size_t block, const Fp* twiddles) {
  const size_t radix = radix_of(block);
  if (block == radix) {
    return (radix == 8 ? narrow_pass<8, kInverse> : narrow_pass<16, kInverse>)(from, data, size,
                                                                               twiddles);
  }
  (radix == 8 ? wide_pass<8, kInverse> : wide_pass<16, kInverse>)(data, size, block / radix,
                                                                  twiddles);
}

void evaluate_cached(const Fp* from, Fp* to, size_t size, size_t block, const Fp* twiddles) {
  if (block > radix_of(block)) evaluate_cached(from, to, size, block / radix_of(block), twiddles);
  pass<false>(from, to, size, block, twiddles);
}

// This block has the coefficients whose exponents are `residue` modulo `modulus`.
void Evaluate(const Fp* from, std::span<const Fp> addend, Fp* to, size_t size, size_t residue,
              size_t modulus, const Fp* twiddles) {
  if (size <= kCachedBlock) {
    if (from != to) std::copy_n(from, size, to);
    for (size_t i = 0; residue + i * modulus < addend.size(); ++i) {
      to[reverse_bits(i, size)] += addend[residue + i * modulus];
    }
    evaluate_cached(from, to, size, size, twiddles);
    return;
  }
  const size_t radix = radix_of(size), stride = size / radix;
  for (size_t i = 0; i < radix; ++i) {
    Evaluate(from + i * stride, addend, to + i * stride, stride,
             residue + modulus * reverse_bits(i, radix), modulus * radix, twiddles);
  }
  pass<false>(to, to, size, size, twiddles);
}

// Reduces a polynomial modulo X^half - wrap. The coefficients that fall together are neighbours.
void Halve(const Fp* from, Fp* to, size_t half, Fp wrap) {
  const Words factor = broadcast(wrap * Fp(Fp::kEpsilon)).words;
  for (size_t i = 0; i < half; i += kLanes) {
    Words low, high;
    hn::LoadInterleaved2(Tag(), reinterpret_cast<const uint64_t*>(from + 2 * i), low, high);
    store(add(low, montgomery_product(high, factor)), to + i);
  }
}

void Interpolate(Fp* data, size_t size, const Fp* twiddles) {
  if (size <= kCachedBlock) {
    for (size_t block = size; block > 1; block /= radix_of(block))
      pass<true>(data, data, size, block, twiddles);
    return;
  }
  pass<true>(data, data, size, size, twiddles);
  const size_t stride = size / radix_of(size);
  for (size_t first = 0; first < size; first += stride) Interpolate(data + first, stride, twiddles);
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(Evaluate);
HWY_EXPORT(Halve);
HWY_EXPORT(Interpolate);

void Evaluator::operator()(const Fp* coefficients, std::span<const Fp> addend, Fp* values) const {
  for (size_t half = size_ / 2; half >= twiddles_.height(); half /= 2, coefficients = values) {
    HWY_DYNAMIC_DISPATCH(Halve)(coefficients, values, half, power(shift_, half));
  }
  HWY_DYNAMIC_DISPATCH(Evaluate)(coefficients, addend, values, twiddles_.height(), 0, 1,
                                 twiddles_[0]);
}

void Interpolator::operator()(Fp* data) const {
  HWY_DYNAMIC_DISPATCH(Interpolate)(data, twiddles_.height(), twiddles_[0]);
}

}  // namespace v3db
#endif
