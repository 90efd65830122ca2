// The polynomial through a column's values, at a point, from the definition of the Lagrange basis.
#pragma once

#include "field/extension.h"

namespace v3db::test {

inline Ext interpolate_at(const std::vector<Fp>& values, const Ext& z) {
  const Fp root = root_of_unity(values.size());
  Ext sum;
  Fp point(1);
  for (size_t i = 0; i < values.size(); ++i, point *= root) {
    if (values[i] != Fp()) sum += inverse(z - point) * (point * values[i]);
  }
  return sum * (power(z, values.size()) - Fp(1)) * inverse(Fp(values.size()));
}

}  // namespace v3db::test
