#include <bit>

#include "field/ntt.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/ntt_simd.cpp"
#include <hwy/foreach_target.h>

#include "field/packed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

constexpr size_t kLaneBits = std::countr_zero(kLanes);
// A block of this many elements and its twiddles fit in the first-level cache.
constexpr size_t kCachedBlock = 2048;
// A multiplication is one long chain of dependent instructions, so several run side by side.
constexpr size_t kWays = 4;

template <bool kInverse>
HWY_INLINE void butterflies(Packed* a, Packed* b, const Packed* twiddle) {
  V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
    const Packed x = a[i], y = kInverse ? b[i] : b[i] * twiddle[i];
    a[i] = x + y;
    b[i] = kInverse ? (x - y) * twiddle[i] : x - y;
  }
}

// One layer whose butterflies join elements at least a vector apart.
template <bool kInverse>
void wide_layer(Fp* data, size_t size, size_t half, const Fp* twiddles) {
  for (size_t first = 0; first < size / 2; first += kWays * kLanes) {
    Packed a[kWays], b[kWays], twiddle[kWays];
    Fp* at[kWays];
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      const size_t index = first + i * kLanes, offset = index & (half - 1);
      at[i] = data + 2 * index - offset;
      a[i] = load(at[i]);
      b[i] = load(at[i] + half);
      twiddle[i] = load(twiddles + half + offset);
    }
    butterflies<kInverse>(a, b, twiddle);
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      store(a[i], at[i]);
      store(b[i], at[i] + half);
    }
  }
}

#if !V3DB_PORTABLE
// Rotates the bits of each element's index within a pair of vectors right, `times` times. Each
// turn brings the next bit to the top, where it tells the two vectors apart.
HWY_INLINE void rotate(Packed* a, Packed* b, size_t times) {
  V3DB_UNROLL for (size_t turn = 0; turn < times; ++turn) {
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      const Words even = hn::ConcatEven(Tag(), b[i].words, a[i].words);
      b[i].words = hn::ConcatOdd(Tag(), b[i].words, a[i].words);
      a[i].words = even;
    }
  }
}
#endif

// The layers whose butterflies lie within one vector. The inverse takes them backwards, and
// kLaneBits turns to the right make one to the left.
template <bool kInverse>
void narrow_layers([[maybe_unused]] Fp* data, [[maybe_unused]] size_t size,
                   [[maybe_unused]] const Fp* twiddles) {
#if !V3DB_PORTABLE
  constexpr size_t kTurns = kInverse ? kLaneBits : 1;
  Fp spread[kLaneBits][kLanes];
  for (size_t bit = 0; bit < kLaneBits; ++bit) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      spread[bit][lane] = twiddles[(size_t{1} << bit) + (lane >> (kLaneBits - bit))];
    }
  }
  for (Fp* at = data; at < data + size; at += 2 * kWays * kLanes) {
    Packed a[kWays], b[kWays], twiddle[kWays];
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      a[i] = load(at + 2 * i * kLanes);
      b[i] = load(at + (2 * i + 1) * kLanes);
    }
    for (size_t step = 0; step < kLaneBits; ++step) {
      rotate(a, b, kTurns);
      V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
        twiddle[i] = load(spread[kInverse ? kLaneBits - 1 - step : step]);
      }
      butterflies<kInverse>(a, b, twiddle);
    }
    rotate(a, b, kTurns);
    V3DB_UNROLL for (size_t i = 0; i < kWays; ++i) {
      store(a[i], at + 2 * i * kLanes);
      store(b[i], at + (2 * i + 1) * kLanes);
    }
  }
#endif
}

void Evaluate(Fp* data, size_t size, const Fp* twiddles) {
  if (size > kCachedBlock) {
    Evaluate(data, size / 2, twiddles);
    Evaluate(data + size / 2, size / 2, twiddles);
    return wide_layer<false>(data, size, size / 2, twiddles);
  }
  narrow_layers<false>(data, size, twiddles);
  for (size_t half = kLanes; half < size; half *= 2) wide_layer<false>(data, size, half, twiddles);
}

void Interpolate(Fp* data, size_t size, const Fp* twiddles, Fp scale) {
  if (size > kCachedBlock) {
    wide_layer<true>(data, size, size / 2, twiddles);
    Interpolate(data, size / 2, twiddles, scale);
    return Interpolate(data + size / 2, size / 2, twiddles, scale);
  }
  for (size_t half = size / 2; half >= kLanes; half /= 2) {
    wide_layer<true>(data, size, half, twiddles);
  }
  narrow_layers<true>(data, size, twiddles);
  for (size_t i = 0; i < size; i += kLanes) store(load(data + i) * broadcast(scale), data + i);
}

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v3db {

HWY_EXPORT(Evaluate);
HWY_EXPORT(Interpolate);

void Evaluator::operator()(Fp* data) const {
  HWY_DYNAMIC_DISPATCH(Evaluate)(data, twiddles_.height(), twiddles_[0]);
}

void Interpolator::operator()(Fp* data) const {
  HWY_DYNAMIC_DISPATCH(Interpolate)(data, twiddles_.height(), twiddles_[0], scale_);
}

}  // namespace v3db
#endif
