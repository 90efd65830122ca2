// The vectors that an index is built from. They are read in pieces, more than once, and are never
// all in memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

namespace v3db::index {

struct Rows {
  uint64_t count = 0;
  uint32_t dimension = 0;
  // Fills `out` with whole rows from row `first` on, as the user gave them: neither normalised nor
  // padded. Called from many threads at once, with long runs and with single rows; may throw.
  std::function<void(uint64_t first, std::span<float> out)> read;
};

// A view of row-major values in memory or in a mapped file.
inline Rows rows_of(std::span<const float> values, uint32_t dimension) {
  return {values.size() / std::max(dimension, 1U), dimension,
          [values, dimension](uint64_t first, std::span<float> out) {
            std::copy_n(values.data() + first * dimension, out.size(), out.data());
          }};
}

}  // namespace v3db::index
