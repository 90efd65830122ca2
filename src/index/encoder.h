// From points and their lists to codes, against the stored integers that a search will use.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/build.h"

namespace v3db::index {

struct Encoded {
  std::vector<uint8_t> codes;  // [row][pq_m]
  double error = 0;            // the mean squared distance to the reconstruction, in encoded units
};

// `points` are at the quantizer's scale and padded; row i is encoded against centroid lists[i].
Encoded encode_points(const QuantizerView& quantizer, const Rows& points,
                      std::span<const uint32_t> lists, const Progress& progress);

// Sorts rows and their codes into lists. Slots follow the order of the rows.
std::vector<List> fill_lists(const Shape& shape, std::span<const uint32_t> lists,
                             std::span<const uint8_t> codes);

inline std::vector<float> to_floats(std::span<const int16_t> values) {
  return {values.begin(), values.end()};
}

}  // namespace v3db::index
