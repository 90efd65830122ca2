#include "field/extension.h"

namespace v3db {
namespace {

// x * adjugate = norm, which is in the base field.
struct Adjugate {
  Ext adjugate;
  Fp norm;
};

Adjugate adjugate_of(const Ext& x) {
  const auto [a, b, c] = x.c;
  const Fp two_c = c + c;
  const Ext y(a * a - b * two_c, c * two_c - a * b, b * b - a * c);
  return {y, a * y.c[0] + two_c * y.c[1] + (b + b) * y.c[2]};
}

}  // namespace

Ext join(const Ext* parts) {
  const Ext u(Fp(0), Fp(1), Fp(0));
  return parts[0] + (parts[1] + parts[2] * u) * u;
}

Ext inverse(const Ext& x) {
  const auto [adjugate, norm] = adjugate_of(x);
  return adjugate * inverse(norm);
}

void invert_all(std::span<Ext> values) {
  std::vector<Ext> before(values.size());
  Ext product(Fp(1));
  for (size_t i = 0; i < values.size(); ++i) {
    before[i] = product;
    product *= values[i];
  }
  product = inverse(product);
  for (size_t i = values.size(); i-- > 0;) {
    const Ext value = values[i];
    values[i] = product * before[i];
    product *= value;
  }
}

std::vector<Ext> powers(const Ext& base, size_t count) {
  std::vector<Ext> out(count, Ext(Fp(1)));
  for (size_t i = 1; i < count; ++i) out[i] = out[i - 1] * base;
  return out;
}

}  // namespace v3db
