// The cubic extension F[u] / (u^3 - 2), from which every challenge is drawn. Two is not a cube:
// its order is 192, and 9 does not divide p - 1.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "field/goldilocks.h"

namespace v3db {

inline constexpr size_t kExtensionDegree = 3;

// c[0] + c[1] u + c[2] u^2, over field elements or over symbolic expressions.
template <class T>
struct Cubic {
  std::array<T, kExtensionDegree> c{};

  constexpr Cubic() = default;
  constexpr explicit Cubic(T base) : c{base, T(), T()} {}
  constexpr Cubic(T c0, T c1, T c2) : c{c0, c1, c2} {}

  bool operator==(const Cubic&) const = default;

  friend constexpr Cubic operator+(const Cubic& a, const Cubic& b) {
    return {a.c[0] + b.c[0], a.c[1] + b.c[1], a.c[2] + b.c[2]};
  }
  friend constexpr Cubic operator-(const Cubic& a, const Cubic& b) {
    return {a.c[0] - b.c[0], a.c[1] - b.c[1], a.c[2] - b.c[2]};
  }
  friend constexpr Cubic operator+(const Cubic& a, T b) { return {a.c[0] + b, a.c[1], a.c[2]}; }
  friend constexpr Cubic operator-(const Cubic& a, T b) { return {a.c[0] - b, a.c[1], a.c[2]}; }
  friend constexpr Cubic operator*(const Cubic& a, T b) {
    return {a.c[0] * b, a.c[1] * b, a.c[2] * b};
  }
  // Karatsuba: six products.
  friend constexpr Cubic operator*(const Cubic& a, const Cubic& b) {
    const T p0 = a.c[0] * b.c[0], p1 = a.c[1] * b.c[1], p2 = a.c[2] * b.c[2];
    const T p01 = (a.c[0] + a.c[1]) * (b.c[0] + b.c[1]) - p0 - p1;
    const T p02 = (a.c[0] + a.c[2]) * (b.c[0] + b.c[2]) - p0 - p2;
    const T p12 = (a.c[1] + a.c[2]) * (b.c[1] + b.c[2]) - p1 - p2;
    return {p0 + p12 + p12, p01 + p2 + p2, p02 + p1};
  }
  constexpr Cubic& operator+=(const Cubic& other) { return *this = *this + other; }
  constexpr Cubic& operator-=(const Cubic& other) { return *this = *this - other; }
  constexpr Cubic& operator*=(const Cubic& other) { return *this = *this * other; }
};

using Ext = Cubic<Fp>;

inline bool in_base_field(const Ext& x) { return x.c[1] == Fp() && x.c[2] == Fp(); }

// parts[0] + parts[1] u + parts[2] u^2: the value of an extension column from its three parts'.
Ext join(const Ext* parts);

// The inverse of zero is zero.
Ext inverse(const Ext& x);

// Inverts all of them with one base-field inversion. None may be zero.
void invert_all(std::span<Ext> values);

// 1, base, ..., base^(count - 1).
std::vector<Ext> powers(const Ext& base, size_t count);

// The polynomial with these coefficients, lowest first, at x.
template <class Coefficient, class Point>
Ext evaluate(std::span<const Coefficient> coefficients, const Point& x) {
  Ext sum;
  for (size_t i = coefficients.size(); i-- > 0;) sum = sum * x + coefficients[i];
  return sum;
}

}  // namespace v3db
