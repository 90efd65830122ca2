#include "index/place.h"

#include <fmt/core.h>

#include <cmath>

#include "index/encoder.h"
#include "index/points.h"
#include "index/rebalance.h"
#include "v3db/error.h"

namespace v3db::index {

Placement place_rows(const QuantizerView& quantizer, Metric metric, int32_t scale_log2,
                     std::span<const uint32_t> fills, const Rows& rows, const Progress& progress) {
  const Shape& shape = quantizer.shape;
  if (rows.count > 0 && rows.dimension != shape.dimension) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("the new vectors have {} dimensions, but the collection has {}",
                            rows.dimension, shape.dimension));
  }
  if (fills.size() != shape.n_list || std::ranges::max(fills) > shape.capacity) {
    throw Error(ErrorKind::kDamaged, "the list fills do not fit the shape of the index");
  }
  Placement placement;
  std::vector<uint32_t> room(shape.n_list);
  for (size_t list = 0; list < room.size(); ++list) {
    room[list] = shape.capacity - fills[list];
    placement.free_slots += room[list];
  }

  const Extent extent = check_rows(rows, metric, progress);
  if (rows.count > placement.free_slots) {
    placement.outcome = Placement::Outcome::kNoRoom;
    return placement;
  }
  if (metric == Metric::kL2 &&
      std::rint(std::ldexp(double{extent.magnitude}, scale_log2)) > kMaxQueryCoordinate) {
    placement.outcome = Placement::Outcome::kOutOfRange;
    placement.bad_row = extent.row;
    return placement;
  }

  const Rows points = scaled_points(rows, metric, scale_log2, shape.padded_dimension());
  const std::vector<float> centroids = to_floats(quantizer.centroids);
  std::vector<uint32_t> lists = assign_lists(points, centroids, progress);
  placement.moved = rebalance(points, centroids, room, lists, progress);
  const Encoded encoded = encode_points(quantizer, points, lists, progress);
  placement.error = std::ldexp(encoded.error, -2 * scale_log2);
  placement.lists = fill_lists(shape, lists, encoded.codes);
  return placement;
}

}  // namespace v3db::index
