// The matrix products that all index work reduces to. Targets (centroids or codewords) are
// stored in panels, [panel][dimension][width], so that a vector's lanes hold different targets.
// Each lane adds its products in coordinate order, so no result depends on the vector width.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "base/rounding.h"

namespace v3db::index {

inline constexpr size_t kFloatPanel = 64;
inline constexpr size_t kIntegerPanel = 32;
// Rows are multiplied this many at a time.
inline constexpr size_t kTileRows = 6;

// Rounds to 12 significant bits, and values below 2^-32 to zero. The product of two such numbers is
// exact in binary32, so a fused multiply-add gives what a multiplication and an addition give.
inline float shorten(float value) {
  const auto bits = std::bit_cast<uint32_t>(value);
  const uint32_t keep = (bits & 0x7F800000U) >= (95U << 23) ? ~0xFFFU : 0;
  return std::bit_cast<float>((bits + 0x800U) & keep);
}

// Both arrays are aligned to 64 bytes and padded to whole panels. A target's score starts from its
// bias, which is infinity for one that must not be chosen.
struct FloatTargets {
  const float* panels;
  const float* biases;
  size_t count;
  size_t dimension;
};

// Both write the target of least score for each point, which is the first of them on a tie.
// This adds the inner product with shorten(point - origin). The panels must be shortened.
void least_products(const FloatTargets& targets, const float* origin, const float* points,
                    size_t stride, size_t count, uint32_t* labels);
// This adds the squared distance, with three operations where the other takes one.
void least_distances(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                     uint32_t* labels);

// `panels` is padded with zeros to whole panels.
struct IntegerTargets {
  const int16_t* panels;
  size_t count;
  size_t dimension;
};

// out[row * out_stride + target] is the inner product, exactly, for rows of integers whose partial
// sums stay below 2^51. May write up to the end of the last panel.
void exact_products(const IntegerTargets& targets, const double* rows, size_t stride, size_t count,
                    int64_t* out, size_t out_stride);

// Where coordinate 0 of a target is; the others follow at steps of `width`.
inline size_t panel_offset(size_t target, size_t dimension, size_t width) {
  return target / width * dimension * width + target % width;
}

}  // namespace v3db::index
