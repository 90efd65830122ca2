// Generated vectors for the benchmarks.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace v3db {

inline constexpr uint32_t kDimension = 128;
inline constexpr size_t kClusters = 4096;

// Points scattered around fixed centres, the same in every run.
class Generator {
 public:
  Generator() {
    for (float& value : centres_) value = uniform();
  }

  std::vector<float> rows(size_t count) {
    std::vector<float> values;
    for (size_t row = 0; row < count; ++row) {
      const float* centre = &centres_[random_() % kClusters * kDimension];
      for (uint32_t i = 0; i < kDimension; ++i) values.push_back(centre[i] + uniform());
    }
    return values;
  }

 private:
  float uniform() { return static_cast<float>(random_() % 65536) / 65536; }

  std::minstd_rand random_;
  std::vector<float> centres_ = std::vector<float>(kClusters * kDimension);
};

}  // namespace v3db
