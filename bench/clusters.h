// Generated vectors on which recall means something.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace v3db {

inline constexpr uint32_t kWidth = 64;

// Clusters in a space of few dimensions, as embeddings have. The same in every run.
class Clusters {
 public:
  Clusters() {
    for (float& value : centres_) value = normal_(random_);
    for (float& value : mix_) value = normal_(random_);
  }

  std::vector<float> rows(size_t count) {
    std::vector<float> values(count * kWidth);
    for (size_t row = 0; row < count; ++row) {
      const float* centre = &centres_[random_() % kCentres * kLatent];
      for (size_t j = 0; j < kLatent; ++j) {
        const float latent = centre[j] + 0.5F * normal_(random_);
        for (size_t i = 0; i < kWidth; ++i)
          values[row * kWidth + i] += latent * mix_[j * kWidth + i];
      }
    }
    return values;
  }

 private:
  static constexpr size_t kCentres = 200;
  static constexpr size_t kLatent = 16;

  std::minstd_rand random_;
  std::normal_distribution<float> normal_;
  std::vector<float> centres_ = std::vector<float>(kCentres * kLatent);
  std::vector<float> mix_ = std::vector<float>(kLatent * kWidth);
};

}  // namespace v3db
