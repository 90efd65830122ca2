// Repeatable choices for training. Nothing secret may come from here.
#pragma once

#include <cstdint>
#include <random>

namespace v3db::index {

// The standard fixes this engine's output but not that of its distributions, so those are here.
class Seeded {
 public:
  explicit Seeded(uint64_t seed) : engine_(seed) {}

  uint64_t next() { return engine_(); }
  // The bias is below bound / 2^64.
  uint64_t below(uint64_t bound) { return next() % bound; }
  // In [0, 1).
  double fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace v3db::index
