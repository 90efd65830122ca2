#include "index/place.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "index/encoder.h"
#include "index/grids.h"
#include "index/points.h"
#include "index/rebalance.h"
#include "v3db/error.h"

namespace v3db::index {

PlacedRows place_rows(const QuantizerView& quantizer, Metric metric, int32_t scale_log2,
                      const Grids& grids, std::span<const uint32_t> fills, const Rows& rows,
                      const Progress& progress) {
  const Shape& shape = quantizer.shape;
  if (rows.count > 0 && rows.dimension != shape.dimension) {
    throw Error(ErrorKind::kBadInput,
                fmt::format("the new vectors have {} dimensions, but the collection has {}",
                            rows.dimension, shape.dimension));
  }
  if (fills.size() != shape.n_list || std::ranges::max(fills) > shape.capacity) {
    throw Error(ErrorKind::kDamaged, "the list fills do not fit the shape of the index");
  }
  PlacedRows placed;
  std::vector<uint32_t> room(shape.n_list);
  for (size_t list = 0; list < room.size(); ++list) {
    room[list] = shape.capacity - fills[list];
    placed.free_slots += room[list];
  }

  const Extent extent = check_rows(rows, metric, progress);
  if (rows.count > placed.free_slots) {
    placed.outcome = PlacedRows::Outcome::kNoRoom;
    return placed;
  }
  if (grids.has_vectors()
          ? !holds(grids.vector, scale_log2, extent.magnitude)
          : std::rint(std::ldexp(double{extent.magnitude}, scale_log2)) > kMaxQueryCoordinate) {
    placed.outcome = PlacedRows::Outcome::kOutOfRange;
    placed.bad_row = extent.row;
    return placed;
  }

  const Rows points = placed_points(rows, metric, scale_log2, grids, shape.padded_dimension());
  const std::vector<float> centroids = to_floats(quantizer.centroids);
  std::vector<uint32_t> lists = assign_lists(points, centroids, progress);
  placed.moved = rebalance(points, centroids, room, lists, progress);
  const Encoded encoded = encode_points(quantizer, points, lists, progress);
  placed.error = std::ldexp(encoded.error, -2 * scale_log2);
  placed.lists = fill_lists(shape, lists, encoded.codes);
  return placed;
}

}  // namespace v3db::index
