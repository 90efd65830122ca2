#include "v3db/shape.h"

#include <string>

namespace v3db {

std::string_view name_of(Metric metric) { return metric == Metric::kCosine ? "cosine" : "l2"; }

std::optional<Metric> parse_metric(std::string_view name) {
  if (name == "l2") return Metric::kL2;
  if (name == "cosine") return Metric::kCosine;
  return std::nullopt;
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
