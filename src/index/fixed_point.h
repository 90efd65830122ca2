// From floating point to the stored 16-bit integers, and whether they can resolve the data.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "index/points.h"
#include "v3db/message.h"

namespace v3db::index {

// The largest e at which every row, and under cosine every unit vector, is a servable query.
int32_t servable_exponent(Metric metric, float largest_magnitude);

// The largest e, up to `most`, at which both arrays times 2^e round into int16.
int32_t storable_exponent(std::span<const float> centroids, std::span<const float> codebooks,
                          int32_t most);

// Rounds values times 2^exponent, half to even.
std::vector<int16_t> to_fixed_point(std::span<const float> values, int32_t exponent);

// How far apart the vectors lie, from a small sample. One scale serves all coordinates, so a few
// large values can make its step too coarse for the differences that a search depends on.
class Resolution {
 public:
  Resolution(const Rows& rows, Metric metric, const Extent& extent);

  // A sentence with the cause and the remedy, if rounding at this scale would lower recall. Throws
  // it as Error(kBadInput) if an outlier or an offset would leave nothing of the ranking.
  std::optional<Message> check(int32_t scale_log2) const;

 private:
  Metric metric_;
  Extent extent_;
  double spacing_ = 0;  // for each coordinate, from a vector to the nearest that differs
  double offset_ = 0;   // the largest coordinate of the median vector
  double radius_ = 0;   // the usual largest difference of a vector from the median vector
};

}  // namespace v3db::index
