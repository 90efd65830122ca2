// Seeded field elements, and a loop over the machine's vector levels.
#pragma once

#include <gtest/gtest.h>

#include <ostream>
#include <random>
#include <vector>

#include "base/simd.h"
#include "field/extension.h"

namespace v3db {

inline void PrintTo(const Fp& x, std::ostream* out) { *out << x.value(); }

namespace test {

// One in four is near 0, 2^32 or p, where carries go wrong.
inline Fp any_element(std::mt19937_64& rng) {
  const uint64_t edges[] = {2, uint64_t{1} << 32, uint64_t{1} << 63, Fp::kModulus - 3};
  return rng() % 4 == 0 ? Fp(edges[rng() % 4] + rng() % 5 - 2) : Fp(rng());
}

inline Ext any_ext(std::mt19937_64& rng) {
  return {any_element(rng), any_element(rng), any_element(rng)};
}

inline std::vector<Fp> any_elements(std::mt19937_64& rng, size_t count) {
  std::vector<Fp> out(count);
  for (Fp& x : out) x = any_element(rng);
  return out;
}

template <class Body>
void at_every_level(const Body& body) {
  for (const std::string& level : simd_levels()) {
    SCOPED_TRACE(level);
    set_simd_level(level);
    EXPECT_EQ(simd_level(), level);
    body();
  }
  set_simd_level("");
}

}  // namespace test
}  // namespace v3db
