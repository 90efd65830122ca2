// The Goldilocks field: integers modulo p = 2^64 - 2^32 + 1.
#pragma once

#include <cstddef>
#include <cstdint>

namespace v3db {

// Always canonical: value() < p.
class Fp {
 public:
  static constexpr uint64_t kModulus = 0xffffffff00000001;
  static constexpr uint64_t kEpsilon = 0xffffffff;  // 2^64 mod p

  constexpr Fp() = default;
  constexpr explicit Fp(uint64_t value) : value_(value >= kModulus ? value - kModulus : value) {}
  static constexpr Fp from_signed(int64_t value) {
    return raw(static_cast<uint64_t>(value) + (value < 0 ? kModulus : 0));
  }
  // high * 2^64 + low, using 2^64 = 2^32 - 1 and 2^96 = -1.
  static constexpr Fp reduce(uint64_t high, uint64_t low) {
    const uint64_t top = high >> 32;
    const uint64_t rest = low - top - (kEpsilon & mask(low < top));
    const uint64_t sum = rest + (high & kEpsilon) * kEpsilon;
    return Fp(sum + (kEpsilon & mask(sum < rest)));
  }

  constexpr uint64_t value() const { return value_; }
  constexpr bool operator==(const Fp&) const = default;

  friend constexpr Fp operator-(Fp a, Fp b) {
    return raw(a.value_ - b.value_ + (kModulus & mask(a.value_ < b.value_)));
  }
  friend constexpr Fp operator+(Fp a, Fp b) { return a - raw(kModulus - b.value_); }
  friend constexpr Fp operator-(Fp a) { return Fp() - a; }
  friend constexpr Fp operator*(Fp a, Fp b) {
#ifdef __wasm__
    // WebAssembly has no wide multiplication, and its library routine is slow.
    const uint64_t a0 = a.value_ & kEpsilon, a1 = a.value_ >> 32;
    const uint64_t b0 = b.value_ & kEpsilon, b1 = b.value_ >> 32;
    const uint64_t cross = a1 * b0 + (a0 * b0 >> 32);
    const uint64_t middle = a0 * b1 + (cross & kEpsilon);
    return reduce(a1 * b1 + (cross >> 32) + (middle >> 32), a.value_ * b.value_);
#else
    const __uint128_t product = static_cast<__uint128_t>(a.value_) * b.value_;
    return reduce(static_cast<uint64_t>(product >> 64), static_cast<uint64_t>(product));
#endif
  }
  constexpr Fp& operator+=(Fp other) { return *this = *this + other; }
  constexpr Fp& operator-=(Fp other) { return *this = *this - other; }
  constexpr Fp& operator*=(Fp other) { return *this = *this * other; }

 private:
  static constexpr Fp raw(uint64_t value) {
    Fp out;
    out.value_ = value;
    return out;
  }
  // Carries are coin flips, so a branch on one would be mispredicted half the time.
  static constexpr uint64_t mask(bool condition) { return 0 - static_cast<uint64_t>(condition); }

  uint64_t value_ = 0;
};

template <class T>
constexpr T power(T base, uint64_t exponent) {
  T result(Fp(1));
  for (; exponent != 0; exponent >>= 1, base = base * base) {
    if ((exponent & 1) != 0) result = result * base;
  }
  return result;
}

// The inverse of zero is zero.
constexpr Fp inverse(Fp x) { return power(x, Fp::kModulus - 2); }

// Generates the multiplicative group, so it lies in no subgroup of power-of-two order.
inline constexpr Fp kGenerator(7);

// A primitive root of unity of a power-of-two order, up to 2^32.
constexpr Fp root_of_unity(uint64_t order) { return power(kGenerator, (Fp::kModulus - 1) / order); }

}  // namespace v3db
