#include "spec/encoding.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdio>
#include <string>

#include "base/nearest_rounding.h"
#include "spec/metric.h"

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD != 0
#error "query encoding needs strict binary64 arithmetic"
#endif

namespace v3db {
namespace {

std::string short_decimal(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.7g", value);
  return text;
}

}  // namespace

bool normalise(std::span<double> values) {
  const NearestRounding rounding;
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::fabs(value));
  if (largest == 0) return false;
  // Dividing by the largest first keeps the squares from overflowing or vanishing.
  double sum = 0;
  for (double& value : values) {
    value /= largest;
    const double square = value * value;
    sum += square;
  }
  const double length = std::sqrt(sum);
  for (double& value : values) value /= length;
  return true;
}

Result<std::vector<int32_t>> encode_query(std::span<const double> query, const Shape& shape,
                                          Metric metric, int32_t scale_log2) {
  if (query.size() != shape.dimension) {
    return Status::failure("the query has " + std::to_string(query.size()) +
                           " dimensions, but the collection has " +
                           std::to_string(shape.dimension));
  }
  const NearestRounding rounding;
  std::vector<double> values(query.begin(), query.end());
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      return Status::failure("coordinate " + std::to_string(i) + " of the query is not finite");
    }
  }
  if (traits_of(metric).normalises && !normalise(values)) {
    return Status::failure("the query is a zero vector, which has no direction under cosine");
  }
  const double scale = std::ldexp(1.0, scale_log2);
  std::vector<int32_t> encoded(shape.padded_dimension(), 0);
  for (size_t i = 0; i < values.size(); ++i) {
    const double rounded = std::rint(values[i] * scale);
    if (std::fabs(rounded) > kMaxQueryCoordinate) {
      return Status::failure("coordinate " + std::to_string(i) + " of the query is " +
                             short_decimal(values[i]) +
                             ", beyond the range that this collection serves exactly: at most " +
                             short_decimal(kMaxQueryCoordinate / scale) + " in magnitude");
    }
    encoded[i] = static_cast<int32_t>(rounded);
  }
  return encoded;
}

bool encode_vector(std::span<const float> values, Metric metric, int32_t scale_log2,
                   const Grid& grid, std::span<int16_t> digits) {
  const NearestRounding rounding;
  std::vector<double> wide(values.begin(), values.end());
  if (traits_of(metric).normalises) normalise(wide);
  const double scale = std::ldexp(1.0, scale_log2 - grid.step_log2);
  bool exact = true;
  for (size_t i = 0; i < wide.size(); ++i) {
    const double rounded = std::rint(wide[i] * scale);
    const double digit = std::clamp<double>(rounded, grid.least_digit(), grid.greatest_digit());
    exact = exact && digit == rounded;
    digits[i] = static_cast<int16_t>(digit);
  }
  return exact;
}

}  // namespace v3db
