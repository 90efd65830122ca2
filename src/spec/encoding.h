// From a client's query to the integers that the search runs on. Search and verifier both call
// this, and it gives the same integers on every platform: each step is one correctly rounded
// IEEE 754 binary64 operation, in a fixed order, whatever rounding mode the host has set.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "v3db/shape.h"
#include "v3db/status.h"

namespace v3db {

// Scales finite values to unit length. Returns false, changing nothing, if all are zero.
bool normalise(std::span<double> values);

// Normalises under cosine, multiplies by 2^scale_log2, rounds half to even and pads with zeros to
// shape.padded_dimension(). Fails on a wrong dimension, a value that is not finite, a zero vector
// under cosine, or a result beyond kMaxQueryCoordinate.
Result<std::vector<int32_t>> encode_query(std::span<const double> query, const Shape& shape,
                                          Metric metric, int32_t scale_log2);

// An item's vector as format 2 commits to it. Normalises under cosine, multiplies by
// 2^(scale_log2 - grid.step_log2) and rounds half to even. A digit beyond the grid becomes its
// nearest end, and then the result is false. The values must be finite, and as many as the digits.
bool encode_vector(std::span<const float> values, Metric metric, int32_t scale_log2,
                   const Grid& grid, std::span<int16_t> digits);

}  // namespace v3db
