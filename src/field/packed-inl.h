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

// The functions on Words take and give any 64-bit representative.
HWY_INLINE Words reduce(Words high, Words low) {
  const Words top = high_half(high);
  const Words rest = add_if_less(low, top, hn::Sub(low, top), splat(Fp::kModulus));
  const Words sum = hn::Add(rest, mul32(high, splat(Fp::kEpsilon)));
  return add_if_less(sum, rest, sum, splat(Fp::kEpsilon));
}

HWY_INLINE Words multiply(Words a, Words b) {
#if V3DB_PORTABLE
  const __uint128_t product = static_cast<__uint128_t>(hn::GetLane(a)) * hn::GetLane(b);
  return reduce(splat(static_cast<uint64_t>(product >> 64)), splat(static_cast<uint64_t>(product)));
#else
  const Words a1 = high_half(a), b1 = high_half(b);
  const Words low = mul32(a, b);
  const Words cross = hn::Add(mul32(a1, b), high_half(low));
  const Words middle = hn::Add(mul32(a, b1), low_half(cross));
  return reduce(hn::Add(hn::Add(mul32(a1, b1), high_half(cross)), high_half(middle)),
                hn::OrAnd(hn::ShiftLeft<32>(middle), low, splat(Fp::kEpsilon)));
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

HWY_INLINE Packed operator-(Packed a, Packed b) {
  return {add_if_less(a.words, b.words, hn::Sub(a.words, b.words), splat(Fp::kModulus))};
}
HWY_INLINE Packed operator+(Packed a, Packed b) {
  return a - Packed{hn::Sub(splat(Fp::kModulus), b.words)};
}
HWY_INLINE Packed operator*(Packed a, Packed b) { return canonical(multiply(a.words, b.words)); }

// A sum of up to 512 products with extension constants, reduced once at the end.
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
    const Words s0 = sums_[3 * index], s1 = sums_[3 * index + 1], s2 = sums_[3 * index + 2];
    const Words first = hn::Add(s0, hn::ShiftLeft<22>(s1));
    const Words low = hn::Add(first, hn::ShiftLeft<44>(s2));
    Words high = hn::Add(hn::ShiftRight<42>(s1), hn::ShiftRight<20>(s2));
    high = add_if_less(first, s0, high, splat(1));
    return canonical(reduce(add_if_less(low, first, high, splat(1)), low));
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
