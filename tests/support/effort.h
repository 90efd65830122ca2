// How much of a sweep to run: all of it under `make sweep`, and otherwise a seeded sample.
#pragma once

#include <cstdint>
#include <cstdio>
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

// V3DB_SEED, in hexadecimal. make sets it from the commit, so each commit tries another sample.
inline uint64_t sample_seed() {
  static const uint64_t seed = [] {
    const char* text = std::getenv("V3DB_SEED");
    text = text != nullptr && *text != 0 ? text : "0";
    std::printf("The sample is that of V3DB_SEED=%s\n", text);
    return std::strtoull(text, nullptr, 16);
  }();
  return seed;
}

// True for about one item in `one_in`, and for an eighth of that under a sanitizer.
inline bool sampled(uint64_t item, uint64_t one_in) {
  if (sweeping()) return true;
  // SplitMix64's mixer, so that the samples of two seeds are unrelated.
  uint64_t mixed = (item + 1) * 0x9e3779b97f4a7c15 + sample_seed();
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
  return (mixed ^ (mixed >> 31)) % (one_in * (kSanitized ? 8 : 1)) == 0;
}

}  // namespace v3db::test
