// How much of a sweep to run: all of it under `make sweep`, and otherwise a seeded sample.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <random>

#ifdef __has_feature
#define V3DB_CLANG_SANITIZES (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define V3DB_CLANG_SANITIZES 0
#endif

namespace v3db::test {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || V3DB_CLANG_SANITIZES
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

inline bool sweeping() { return std::getenv("V3DB_SWEEP") != nullptr; }

// True for about one item in `one_in`, and for an eighth of that under a sanitizer.
inline bool sampled(uint64_t item, uint64_t one_in) {
  if (sweeping()) return true;
  return std::minstd_rand(item * 0x9e3779b97f4a7c15 >> 33)() % (one_in * (kSanitized ? 8 : 1)) == 0;
}

}  // namespace v3db::test
