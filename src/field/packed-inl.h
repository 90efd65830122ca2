// Goldilocks arithmetic on one vector of lanes. Highway includes this once for each target.
#if defined(V3DB_FIELD_PACKED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V3DB_FIELD_PACKED_INL_H
#undef V3DB_FIELD_PACKED_INL_H
#else
#define V3DB_FIELD_PACKED_INL_H
#endif

#include <hwy/highway.h>

#include "field/bulk.h"
#include "field/goldilocks.h"

#undef V3DB_PORTABLE
#define V3DB_PORTABLE (HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128)
#undef V3DB_UNROLL
#define V3DB_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace v3db::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if V3DB_PORTABLE
using Tag = hn::CappedTag<uint64_t, 1>;
#else
using Tag = hn::ScalableTag<uint64_t>;
#endif
using Words = hn::Vec<Tag>;
constexpr size_t kLanes = hn::MaxLanes(Tag());

HWY_INLINE Words splat(uint64_t value) { return hn::Set(Tag(), value); }
HWY_INLINE Words high_half(Words x) { return hn::ShiftRight<32>(x); }
HWY_INLINE Words low_half(Words x) { return hn::And(x, splat(Fp::kEpsilon)); }

// The product of the low 32 bits of each.
HWY_INLINE Words mul32(Words a, Words b) {
#if V3DB_PORTABLE
  return splat(hn::GetLane(low_half(a)) * hn::GetLane(low_half(b)));
#else
  const hn::Repartition<uint32_t, Tag> halves;
  return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
}

// x + extra in the lanes where a < b, and x in the others.
HWY_INLINE Words add_if_less(Words a, Words b, Words x, Words extra) {
#if HWY_TARGET <= HWY_AVX3
  return Words{_mm512_mask_add_epi64(x.raw, hn::Lt(a, b).raw, x.raw, extra.raw)};
#elif V3DB_PORTABLE
  // A branch on a carry would be mispredicted half the time.
  const uint64_t mask = 0 - static_cast<uint64_t>(hn::GetLane(a) < hn::GetLane(b));
  return hn::Add(x, hn::And(splat(mask), extra));
#else
  return hn::Add(x, hn::IfThenElseZero(hn::Lt(a, b), extra));
#endif
}

// The functions on Words take any 64-bit representative, unless they say otherwise.
// Here b is at most p, and the result is canonical if a is.
HWY_INLINE Words subtract(Words a, Words b) {
#if HWY_TARGET == HWY_AVX2
  // Comparisons are signed here, so the top bit is flipped. In a chain, the flips cancel.
  const hn::RebindToSigned<Tag> signs;
  const Words top = splat(uint64_t{1} << 63), flipped = hn::Xor(a, top);
  const Words difference = hn::Sub(flipped, b);
  const auto borrow = hn::Gt(hn::BitCast(signs, difference), hn::BitCast(signs, flipped));
  return hn::Xor(
      hn::Add(difference, hn::IfThenElseZero(hn::RebindMask(Tag(), borrow), splat(Fp::kModulus))),
      top);
#else
  return add_if_less(a, b, hn::Sub(a, b), splat(Fp::kModulus));
#endif
}

// b is at most p. The result is canonical if a + b is below 2p.
HWY_INLINE Words add(Words a, Words b) { return subtract(a, hn::Sub(splat(Fp::kModulus), b)); }

// The low half of x, times 2^64. That is at most p - 2^32.
HWY_INLINE Words times_epsilon(Words x) { return mul32(x, splat(Fp::kEpsilon)); }

// high * 2^64 + low, canonical.
HWY_INLINE Words reduce(Words high, Words low) {
  return add(subtract(low, high_half(high)), times_epsilon(high));
}

// A number of 128 bits: `high`, then the low half of `middle`, then the low half of `low`.
struct Wide {
  Words high, middle, low;
};

HWY_INLINE Wide wide_product(Words a, Words b) {
#if V3DB_PORTABLE
  const __uint128_t product = static_cast<__uint128_t>(hn::GetLane(a)) * hn::GetLane(b);
  const Words low = splat(static_cast<uint64_t>(product));
  return {splat(static_cast<uint64_t>(product >> 64)), high_half(low), low};
#else
  const Words a1 = high_half(a), b1 = high_half(b);
  const Words low = mul32(a, b);
  const Words cross = hn::Add(mul32(a1, b), high_half(low));
  const Words middle = hn::Add(mul32(a, b1), low_half(cross));
  return {hn::Add(hn::Add(mul32(a1, b1), high_half(cross)), high_half(middle)), middle, low};
#endif
}

// Canonical.
HWY_INLINE Words multiply(Words a, Words b) {
  const Wide x = wide_product(a, b);
  return reduce(x.high, hn::OrAnd(hn::ShiftLeft<32>(x.middle), x.low, splat(Fp::kEpsilon)));
}

// x / 2^64, which is cheaper than x: 2^-32 is -2^64, and 2^-64 is -2^32. Canonical if x.high is.
HWY_INLINE Words montgomery_reduce(const Wide& x) {
  return subtract(subtract(x.high, hn::ShiftLeft<32>(x.low)), times_epsilon(x.middle));
}

// a * b / 2^64. Canonical if either is.
HWY_INLINE Words montgomery_product(Words a, Words b) {
  return montgomery_reduce(wide_product(a, b));
}

HWY_INLINE Words montgomery_square(Words x) {
#if V3DB_PORTABLE
  return montgomery_product(x, x);
#else
  const Words x1 = high_half(x), low = mul32(x, x), cross = mul32(x, x1);
  const Words carried = hn::ShiftRight<31>(hn::Add(cross, hn::ShiftRight<33>(low)));
  return montgomery_reduce(
      {hn::Add(mul32(x1, x1), carried), hn::Add(hn::Add(cross, cross), high_half(low)), low});
#endif
}

// Canonical in every lane.
struct Packed {
  // An implicit constructor would not be compiled for this target, which NEON's vectors need.
  HWY_INLINE Packed() {}
  HWY_INLINE Packed(Words value) : words(value) {}

  Words words;
};

HWY_INLINE Packed canonical(Words x) {
#if HWY_TARGET <= HWY_AVX3
  return {hn::Min(x, hn::Add(x, splat(Fp::kEpsilon)))};
#else
  return {add_if_less(splat(Fp::kModulus - 1), x, x, splat(Fp::kEpsilon))};
#endif
}

HWY_INLINE Packed broadcast(Fp x) { return {splat(x.value())}; }
HWY_INLINE Packed load(const Fp* from) {
  return {hn::LoadU(Tag(), reinterpret_cast<const uint64_t*>(from))};
}
HWY_INLINE void store(Packed x, Fp* to) {
  hn::StoreU(x.words, Tag(), reinterpret_cast<uint64_t*>(to));
}

HWY_INLINE Packed operator-(Packed a, Packed b) { return subtract(a.words, b.words); }
HWY_INLINE Packed operator+(Packed a, Packed b) { return add(a.words, b.words); }
HWY_INLINE Packed operator*(Packed a, Packed b) { return multiply(a.words, b.words); }

// s0 + s1 * 2^22 + s2 * 2^44. Each is below 2^63.
HWY_INLINE Packed join_limbs(Words s0, Words s1, Words s2) {
  // Carrying upwards first leaves the three parts of the low word apart.
  constexpr uint64_t kLimb = (1 << 22) - 1;
  s1 = hn::Add(s1, hn::ShiftRight<22>(s0));
  s2 = hn::Add(s2, hn::ShiftRight<22>(s1));
  const Words rest = hn::OrAnd(hn::ShiftLeft<22>(hn::And(s1, splat(kLimb))), s0, splat(kLimb));
  return reduce(hn::ShiftRight<20>(s2), hn::Or(hn::ShiftLeft<44>(s2), rest));
}

// A sum of up to 256 products with extension constants, reduced once at the end.
class ExtSum {
 public:
  HWY_INLINE ExtSum() { V3DB_UNROLL for (size_t i = 0; i < 9; ++i) sums_[i] = hn::Zero(Tag()); }

  HWY_INLINE void add(Words x, const Multiplier& by) {
    const Words high = high_half(x);
    V3DB_UNROLL for (size_t i = 0; i < 9; ++i) {
      sums_[i] =
          hn::Add(sums_[i], hn::Add(mul32(x, splat(by.low[i])), mul32(high, splat(by.high[i]))));
    }
  }

  HWY_INLINE Packed part(size_t index) const {
    return join_limbs(sums_[3 * index], sums_[3 * index + 1], sums_[3 * index + 2]);
  }

  HWY_INLINE void add_to(const ExtColumn& out, size_t row) const {
    V3DB_UNROLL for (size_t i = 0; i < 3; ++i) store(load(out[i] + row) + part(i), out[i] + row);
  }

 private:
  Words sums_[9];
};

}  // namespace v3db::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
