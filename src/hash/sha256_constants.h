// SHA-256's constants, computed as FIPS 180-4 defines them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace v3db::hash {

// The first 32 fractional bits of the `root`-th roots of the first `Count` primes.
template <size_t Count>
constexpr std::array<uint32_t, Count> fractional_roots(int root) {
  std::array<uint32_t, Count> out{};
  uint64_t prime = 1;
  for (uint32_t& bits : out) {
    for (bool composite = true; composite;) {
      ++prime;
      composite = false;
      for (uint64_t d = 2; d * d <= prime; ++d) composite = composite || prime % d == 0;
    }
    uint64_t value = 0;
    for (int bit = 35; bit >= 0; --bit) {
      const uint64_t trial = value | uint64_t{1} << bit;
      __uint128_t power = 1;
      for (int i = 0; i < root; ++i) power *= trial;
      if (power <= static_cast<__uint128_t>(prime) << (32 * root)) value = trial;
    }
    bits = static_cast<uint32_t>(value);
  }
  return out;
}

inline constexpr auto kSha256Initial = fractional_roots<8>(2);
inline constexpr auto kSha256Rounds = fractional_roots<64>(3);

}  // namespace v3db::hash
