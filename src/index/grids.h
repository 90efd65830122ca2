// Fitting format 2's grids to the values that they must hold. All values are in encoded units.
#pragma once

#include <cstdint>
#include <span>

#include "v3db/shape.h"

namespace v3db::index {

// The largest scale at which a coordinate of this magnitude is an int16, and so is every centroid.
int32_t grid_scale(Metric metric, float largest_magnitude);

// How many times the largest coordinate a vector grid reaches, for the sake of later vectors.
inline constexpr double kVectorHeadroom = 4;
inline constexpr double kLeastVectorHeadroom = 1.25;

// The finest grid of `bits` bits for vectors up to `headroom` times the largest so far.
Grid vector_grid(uint32_t bits, double headroom, Metric metric, int32_t scale_log2,
                 float largest_magnitude);

// Moves centroids or codewords to the grid of `bits` bits that changes them least, and returns it.
// A finer step can be worth cutting a few large values short.
Grid round_to_grid(std::span<float> values, uint32_t bits);

// Whether encode_vector keeps a coordinate of this magnitude within the grid.
bool holds(const Grid& grid, int32_t scale_log2, double magnitude);

}  // namespace v3db::index
