// The matrix product that training and encoding reduce to. Targets (centroids or codewords) are
// stored in panels, [panel][dimension][kFloatPanel], so that a vector's lanes hold different
// targets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/rounding.h"

namespace v3db::index {

inline constexpr size_t kFloatPanel = 64;
// Rows are multiplied this many at a time.
inline constexpr size_t kTileRows = 6;

// Targets for scores in binary32, whose rounding differs from one vector level to another. With x
// and c taken from `origin`, a score is the target's bias plus <x, panel entry>. Both arrays are
// aligned to 64 bytes and padded to whole panels. A bias of infinity rules its target out.
struct FloatTargets {
  const float* panels;
  const float* biases;
  const float* origin;
  const float* rows;  // [count][dimension], the targets themselves
  size_t count;
  size_t dimension;
};

// Rounding moves a score by less than this times |x|^2 + 2|c|^2, plus kScoreUnderflow.
inline double score_error(size_t dimension) {
  return static_cast<double>(dimension + 16) * 0x1p-23;
}
inline constexpr double kScoreUnderflow = 0x1p-100;

// Writes `scores`, [count rounded up to kTileRows][targets.count rounded up to kFloatPanel] and
// aligned to 64 bytes, and |x|^2 for each point.
void score_targets(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                   float* scores, double* norms);

// The first target at the least float_distance from each point. A score must be |c|^2 - 2<x, c>,
// lowered by 2|c|^2 times score_error.
void nearest_targets(const FloatTargets& targets, const float* points, size_t stride, size_t count,
                     uint32_t* labels);

// Both add in binary64 in one order on every machine, and are exact for encoded vectors.
double float_distance(const float* a, const float* b, size_t dimension);
double float_product(const float* a, const float* b, size_t dimension);

// Adds weight * values to sums, with the same roundings on every machine.
void add_weighted(const float* values, double weight, size_t dimension, double* sums);

// Not finite if any value is not.
float largest_magnitude(std::span<const float> values);

// Rounds each value times `factor`, half to even. Returns false, with digits of no use, if one of
// them exceeds `magnitude` or is more than `most_change` from its product.
bool round_products(const float* values, double factor, size_t dimension, double magnitude,
                    double most_change, int16_t* digits);

// Where coordinate 0 of a target is; the others follow at steps of kFloatPanel.
inline size_t panel_offset(size_t target, size_t dimension) {
  return target / kFloatPanel * dimension * kFloatPanel + target % kFloatPanel;
}

}  // namespace v3db::index
