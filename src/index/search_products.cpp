#include "index/search_products.h"

#include <algorithm>

namespace v3db::index {

SplitQuery::SplitQuery(std::span<const int32_t> coordinates, size_t groups) {
  const size_t length = coordinates.size() / groups, padded = round_up(length, 2);
  low.resize(round_up(groups * padded, kMostShorts));
  high.resize(low.size());
  for (size_t group = 0; group < groups; ++group) {
    for (size_t t = 0; t < length; ++t) {
      const int32_t value = coordinates[group * length + t];
      low[group * padded + t] = static_cast<int16_t>(value & ((1 << kLimbBits) - 1));
      high[group * padded + t] = static_cast<int16_t>(value >> kLimbBits);
    }
  }
}

PackedRows::PackedRows(std::span<const int16_t> rows, size_t groups, size_t dimension)
    : groups(groups),
      stride(round_up(rows.size() / groups / dimension, kPanelRows)),
      pairs(ceil_div(dimension, 2)),
      panels(allocate_aligned<int16_t>(size() * 2 * pairs)),
      norms(size()) {
  const size_t count = rows.size() / groups / dimension;
  for (size_t i = 0; i < size(); ++i) {
    const int16_t* row = &rows[(i / stride * count + std::min(i % stride, count - 1)) * dimension];
    int16_t* lane = &panels[2 * (i / kPanelRows * pairs * kPanelRows + i % kPanelRows)];
    int64_t norm = 0;
    for (size_t t = 0; t < 2 * pairs; ++t) {
      const int16_t value = t < dimension ? row[t] : int16_t{0};
      lane[t / 2 * 2 * kPanelRows + t % 2] = value;
      norm += int64_t{value} * value;
    }
    norms[i] = static_cast<double>(norm);
  }
}

}  // namespace v3db::index
