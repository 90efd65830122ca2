#include "index/fixed_point.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "index/kernels.h"
#include "spec/metric.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

constexpr size_t kSurveyRows = 1024;
constexpr size_t kSurveyProbes = 32;
// A query, a centroid and a codeword each bring a rounding error of variance 1/12, so a coordinate
// of a difference is off by about half a step. These are spacings, in steps.
constexpr double kWarnBelowSteps = 5;
constexpr double kRefuseBelowSteps = 1;
// How many times larger than the rest a value must be to be named as the cause.
constexpr double kDominant = 32;

// The largest e, up to `most`, at which magnitude * 2^e rounds to at most `limit`.
int32_t fitting_exponent(double magnitude, double limit, int32_t most) {
  while (std::rint(std::ldexp(magnitude, most)) > limit) --most;
  return most;
}

double median_of(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + (values.size() - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// Zeros come from duplicates, which no scale could tell apart.
double median_above_zero(std::vector<double> values) {
  std::erase(values, 0.0);
  return median_of(std::move(values));
}

// The squared distance from one point to the nearest that differs from it, or 0 if none does.
double nearest_other(const float* points, size_t count, size_t dimension, size_t own) {
  double nearest = 0;
  for (size_t other = 0; other < count; ++other) {
    const double sum =
        float_distance(points + own * dimension, points + other * dimension, dimension);
    if (sum > 0 && (nearest == 0 || sum < nearest)) nearest = sum;
  }
  return nearest;
}

}  // namespace

int32_t servable_exponent(Metric metric, float largest_magnitude) {
  if (traits_of(metric).normalises) largest_magnitude = 1;
  // Zeros fit any scale; a scale of 1 leaves queries a useful range.
  if (largest_magnitude == 0) return 0;
  return fitting_exponent(largest_magnitude, kMaxQueryCoordinate, kMaxScaleLog2);
}

int32_t storable_exponent(std::span<const float> centroids, std::span<const float> codebooks,
                          int32_t most) {
  float largest = 0;
  for (const std::span<const float> values : {centroids, codebooks}) {
    for (const float value : values) largest = std::max(largest, std::fabs(value));
  }
  return fitting_exponent(largest, INT16_MAX, most);
}

std::vector<int16_t> to_fixed_point(std::span<const float> values, int32_t exponent) {
  const double scale = std::ldexp(1.0, exponent);
  std::vector<int16_t> rounded(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    rounded[i] = static_cast<int16_t>(std::rint(values[i] * scale));
  }
  return rounded;
}

Resolution::Resolution(const Rows& rows, Metric metric, const Extent& extent)
    : metric_(metric), extent_(extent) {
  const size_t dimension = rows.dimension;
  const size_t count = std::min<uint64_t>(rows.count, kSurveyRows);
  const auto points = gather_rows(scaled_points(rows, metric, 0, rows.dimension),
                                  sample_rows(rows.count, count, 0));

  std::vector<double> distances(std::min(count, kSurveyProbes));
  parallel_for(distances.size(),
               [&](size_t i) { distances[i] = nearest_other(points.get(), count, dimension, i); });

  std::vector<double> column(std::min(count, 2 * kSurveyProbes));
  std::vector<double> radii(column.size());
  for (size_t t = 0; t < dimension; ++t) {
    for (size_t i = 0; i < column.size(); ++i) column[i] = points[i * dimension + t];
    const double centre = median_of(column);
    offset_ = std::max(offset_, std::fabs(centre));
    for (size_t i = 0; i < column.size(); ++i) {
      radii[i] = std::max(radii[i], std::fabs(column[i] - centre));
    }
  }
  spacing_ = std::sqrt(median_above_zero(distances) / static_cast<double>(dimension));
  radius_ = median_above_zero(radii);
}

std::optional<Message> Resolution::check(int32_t scale_log2) const {
  const double step = std::ldexp(1.0, -scale_log2);
  if (spacing_ == 0 || spacing_ >= kWarnBelowSteps * step) return std::nullopt;

  const std::string effect = fmt::format(
      "16-bit coordinates have a step of {:.3g} or more, while neighbouring vectors differ by only "
      "about {:.3g} in each coordinate",
      step, spacing_);
  const bool normalises = traits_of(metric_).normalises;
  Message message;
  if (!normalises && extent_.magnitude > kDominant * (offset_ + radius_)) {
    message = fmt::format(
        "row {} is an outlier: it has a coordinate of magnitude {:.3g}, where most vectors stay "
        "near {:.3g}. So {}. ",
        extent_.row, extent_.magnitude, offset_ + radius_, effect);
    message += Message::of("Remove or rescale such rows, or use {} if only directions matter",
                           Option("metric", "cosine"));
  } else if (offset_ > kDominant * radius_) {
    message = fmt::format(
        "the vectors share a large offset: {}coordinates reach {:.3g} but vary by about {:.3g}. So "
        "{}. Subtract the mean vector from the vectors and from every query",
        normalises ? "after normalising, " : "", offset_, radius_, effect);
  } else {
    return fmt::format(
        "the vectors lie in groups that are very tight for their distance apart: {}. The order "
        "within a group will be rough; if it matters, centre each group and index it separately",
        effect);
  }
  if (spacing_ < kRefuseBelowSteps * step) throw Error(ErrorKind::kBadInput, message);
  return "recall may be low because " + message;
}

}  // namespace v3db::index
