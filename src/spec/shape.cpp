#include "v3db/shape.h"

#include <string>

#include "spec/metric.h"

namespace v3db {

std::string_view name_of(Metric metric) { return traits_of(metric).name; }

std::optional<Metric> parse_metric(std::string_view name) {
  for (const Metric metric : kMetrics) {
    if (name == name_of(metric)) return metric;
  }
  return std::nullopt;
}

Status validate(const Grids& grids) {
  const auto fits = [](const Grid& grid, uint32_t total_bits) {
    return grid.bits >= kMinGridBits && grid.bits <= kMaxGridBits &&
           uint32_t{grid.bits} + grid.step_log2 <= total_bits;
  };
  if (fits(grids.centroid, 16) && fits(grids.codeword, 16) &&
      (fits(grids.vector, 21) || grids.vector == Grids().vector)) {
    return Status::success();
  }
  return Status::failure("the width or the step of a coordinate is out of range");
}

Status validate(const Shape& shape) {
  const struct {
    const char* name;
    uint32_t value, most;
  } fields[] = {{"dimension", shape.dimension, kMaxDimension},
                {"n_list", shape.n_list, kMaxLists},
                {"capacity", shape.capacity, kMaxCapacity},
                {"pq_m", shape.pq_m, kMaxPqM},
                {"pq_k", shape.pq_k, kMaxPqK}};
  for (const auto& field : fields) {
    if (field.value < 1 || field.value > field.most) {
      return Status::failure(std::string(field.name) + " is " + std::to_string(field.value) +
                             ", but must be from 1 to " + std::to_string(field.most));
    }
  }
  return Status::success();
}

}  // namespace v3db
