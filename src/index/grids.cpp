#include "index/grids.h"

#include <algorithm>
#include <cmath>

#include "index/fixed_point.h"
#include "spec/metric.h"

namespace v3db::index {
namespace {

float nearest_on(const Grid& grid, float value) {
  const auto step = static_cast<float>(1 << grid.step_log2);
  return step * std::clamp(std::rint(value / step), static_cast<float>(grid.least_digit()),
                           static_cast<float>(grid.greatest_digit()));
}

}  // namespace

int32_t grid_scale(Metric metric, float largest_magnitude) {
  if (largest_magnitude == 0 && traits_of(metric).normalises) largest_magnitude = 1;
  return storable_exponent({&largest_magnitude, 1}, {},
                           servable_exponent(metric, largest_magnitude));
}

Grid vector_grid(uint32_t bits, double headroom, Metric metric, int32_t scale_log2,
                 float largest_magnitude) {
  double reach = headroom * largest_magnitude;
  // With nothing to go by, it holds all that an int16 does.
  if (reach == 0) reach = std::ldexp(INT16_MAX, -scale_log2);
  if (traits_of(metric).normalises) reach = std::min(reach, 1.0);
  Grid grid{static_cast<uint8_t>(bits), 0};
  while (!holds(grid, scale_log2, reach)) ++grid.step_log2;
  return grid;
}

Grid round_to_grid(std::span<float> values, uint32_t bits) {
  Grid best;
  double least = INFINITY;
  // The error falls with the step until values no longer fit, and then rises.
  for (auto step_log2 = static_cast<int>(kMaxGridBits - bits); step_log2 >= 0; --step_log2) {
    const Grid grid{static_cast<uint8_t>(bits), static_cast<uint8_t>(step_log2)};
    double error = 0;
    for (const float value : values) {
      const double change = value - nearest_on(grid, value);
      error += change * change;
    }
    if (error > least) break;
    best = grid;
    least = error;
  }
  for (float& value : values) value = nearest_on(best, value);
  return best;
}

bool holds(const Grid& grid, int32_t scale_log2, double magnitude) {
  // Under cosine the magnitude was itself rounded to a float.
  return std::rint(std::ldexp(magnitude * (1 + 0x1p-22), scale_log2 - grid.step_log2)) <=
         grid.greatest_digit();
}

}  // namespace v3db::index
