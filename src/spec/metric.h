// All that differs from one metric to another.
#pragma once

#include <cstdint>
#include <string_view>

#include "v3db/shape.h"

namespace v3db {

struct MetricTraits {
  std::string_view name;  // empty for a value that is no metric
  uint32_t first_format;  // the oldest format that has it
  bool normalises;        // vectors and queries are scaled to unit length, and so may not be zero
  bool by_product;        // ranks by the largest inner product, and not by the least distance
};

constexpr MetricTraits traits_of(Metric metric) {
  switch (metric) {
    case Metric::kL2:
      return {"l2", 1, false, false};
    case Metric::kCosine:
      return {"cosine", 1, true, false};
    case Metric::kDot:
      return {"dot", 2, false, true};
  }
  return {};
}

inline constexpr Metric kMetrics[] = {Metric::kL2, Metric::kCosine, Metric::kDot};

}  // namespace v3db
