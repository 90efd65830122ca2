#include "index/build.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "index/choose.h"
#include "index/encoder.h"
#include "index/fixed_point.h"
#include "index/grids.h"
#include "index/hidden.h"
#include "index/points.h"
#include "index/rebalance.h"
#include "index/training.h"

namespace v3db::index {
namespace {

struct Assignment {
  std::vector<uint32_t> lists;  // of each row
  std::vector<Displaced> displaced;
};

Assignment assign_within_capacity(const Rows& points, std::span<const float> centroids,
                                  const Shape& shape, const Progress& progress) {
  const std::vector<uint32_t> nearest = assign_lists(points, centroids, progress);
  Assignment assigned{nearest};
  rebalance(points, centroids, std::vector(shape.n_list, shape.capacity), assigned.lists, progress);
  assigned.displaced = displaced_rows(points, centroids, nearest, assigned.lists);
  return assigned;
}

// Gives each row its own codeword in every block, so that it decodes to its rounded self.
void memorise_rows(Index& index, const Rows& points, std::span<const uint32_t> lists) {
  const size_t block = index.shape.block_dimension();
  std::vector<float> point(points.dimension);
  for (size_t row = 0; row < points.count; ++row) {
    points.read(row, point);
    for (size_t t = 0; t < point.size(); ++t) {
      const float centroid = index.centroids[lists[row] * point.size() + t];
      // The scale fits the unrounded residual, and this is at most one step from that.
      index.codebooks[(t / block * points.count + row) * block + t % block] = static_cast<int16_t>(
          std::clamp<float>(std::rint(point[t]) - centroid, INT16_MIN, INT16_MAX));
    }
  }
}

// Residuals are taken after rebalancing, so that the codebooks also serve the vectors that moved.
std::vector<float> codebooks_for(const HeldOut& held, const Shape& shape,
                                 std::span<const float> centroids, std::span<const uint32_t> lists,
                                 uint64_t seed, const Progress& progress) {
  std::vector<uint32_t> rows = rows_for_codebooks(held, shape.pq_k, Effort::kFull);
  const auto values = gather_rows(held.points(), rows);
  const std::span residuals(values.get(), rows.size() * shape.dimension);
  for (uint32_t& row : rows) row = lists[row];
  subtract_centroids(residuals, centroids, rows);
  return train_codebooks(shape, residuals, Effort::kFull, seed, progress);
}

void encode_rows(Index& index, const Rows& rows, std::span<const uint32_t> lists,
                 const Progress& progress) {
  const Rows points = placed_points(rows, index.metric, index.scale_log2, index.grids,
                                    index.shape.padded_dimension());
  if (rows.count == index.shape.pq_k && index.grids.codeword == Grid()) {
    memorise_rows(index, points, lists);
  }
  const Encoded encoded = encode_points(index.quantizer(), points, lists, progress);
  index.error = std::ldexp(encoded.error, -2 * index.scale_log2);
  index.lists = fill_lists(index.shape, lists, encoded.codes);
}

void warn_of_empty_blocks(Index& index) {
  const Shape& shape = index.shape;
  const uint32_t used = (shape.dimension + shape.block_dimension() - 1) / shape.block_dimension();
  if (used == shape.pq_m) return;
  index.warnings.push_back(
      Message::of("with {} dimensions, {} of the {} blocks hold only padding; {} gives the "
                  "same recall with cheaper proofs",
                  shape.dimension, shape.pq_m - used, shape.pq_m, Option("pq_m", used)));
}

void warn_of_missed_target(Index& index, const BuildOptions& options) {
  if (!options.recall || !index.recall || *index.recall >= *options.recall) return;
  std::vector<Option> given;
  for (const auto& [name, value] : {std::pair{"n_probe", options.n_probe},
                                    {"pq_m", options.pq_m},
                                    {"pq_k", options.pq_k},
                                    {"rerank", options.rerank}}) {
    if (value) given.emplace_back(name, *value);
  }
  Message warning =
      Message::of("{} is out of reach: this index finds {} of the true {} nearest",
                  Option("recall", fmt::format("{}", *options.recall)),
                  fmt::format("{:.3f}", std::floor(*index.recall * 1000) / 1000), kRecallHits);
  for (size_t i = 0; i < given.size(); ++i) {
    warning += Message::of(i == 0 ? ". To reach more, leave out {}" : " and {}", given[i]);
  }
  if (given.empty()) warning += ", and no search that is cheap enough to prove finds many more";
  index.warnings.push_back(std::move(warning));
}

void fill_with_padding(Index& index, bool has_grids) {
  const Shape& shape = index.shape;
  index.scale_log2 = (has_grids ? grid_scale : servable_exponent)(index.metric, 0);
  if (has_grids)
    index.grids.vector = vector_grid(kMaxGridBits, 1, index.metric, index.scale_log2, 0);
  index.centroids.resize(size_t{shape.n_list} * shape.padded_dimension());
  index.codebooks.resize(size_t{shape.pq_k} * shape.padded_dimension());
  index.lists.resize(shape.n_list);
}

}  // namespace

double bytes_read(const Shape& shape, const Grids& /*grids*/, uint32_t n_probe, uint32_t rerank) {
  return 2.0 * shape.dimension * (shape.n_list + shape.pq_k + rerank) +
         1.0 * n_probe * shape.capacity * shape.pq_m;
}

Index build_index(const Rows& rows, const BuildOptions& options, const Progress& progress,
                  const SearchCosts& costs) {
  const Sizes sizes = plan_index(rows.count, rows.dimension, options);
  const Metric metric = options.metric;
  const bool has_grids = options.format >= 2;
  Index index{
      .shape = sizes.shape, .metric = metric, .n_probe = sizes.n_probe, .rerank = sizes.rerank};
  const Shape& shape = index.shape;
  warn_of_empty_blocks(index);
  if (rows.count == 0) {
    fill_with_padding(index, has_grids);
    return index;
  }

  // Format 2's scale is fixed here. Format 1 trains at the finest that it could choose.
  const Extent extent = check_rows(rows, metric, progress);
  index.scale_log2 = (has_grids ? grid_scale : servable_exponent)(metric, extent.magnitude);
  const Resolution resolution(rows, metric, extent);
  resolution.check(index.scale_log2);  // what is refused even now is refused before training
  // More queries allow a narrower margin above a target, which every proof then saves.
  const size_t queries = options.recall ? 4 * kUsualQueries : kUsualQueries;
  const HeldOut held(rows, metric, index.scale_log2, queries, options.seed, progress);
  Chooser chooser(held, options, costs, progress);

  if (has_grids) chooser.choose_vector_grid(index, extent.magnitude);
  if (has_grids) chooser.choose_lists(index);
  std::vector<float> centroids =
      train_centroids(held, shape, Effort::kFull, options.seed, progress);
  if (has_grids)
    index.grids.centroid = round_to_grid(centroids, chooser.choose_codes(index, centroids));

  const Rows points = placed_points(rows, metric, index.scale_log2, index.grids, rows.dimension);
  Assignment assigned = assign_within_capacity(points, centroids, shape, progress);

  std::vector<float> codebooks =
      codebooks_for(held, shape, centroids, assigned.lists, options.seed, progress);
  if (has_grids) index.grids.codeword = round_to_grid(codebooks, index.grids.centroid.bits);
  const int32_t shift = has_grids ? 0 : storable_exponent(centroids, codebooks, 0);
  index.scale_log2 += shift;
  index.centroids = to_fixed_point(padded_rows(centroids, shape), shift);
  index.codebooks = to_fixed_point(codebooks, shift);
  const std::optional<Message> coarse = resolution.check(index.scale_log2);
  if (!has_grids && index.n_probe == 1 && shape.n_list > 1) {
    // Rounding can swap a vector's two nearest lists, and this search would not look in the second.
    assigned = assign_within_capacity(
        query_points(rows, metric, index.scale_log2, shape.padded_dimension()),
        to_floats(index.centroids), shape, progress);
  }
  index.moved = assigned.displaced.size();
  encode_rows(index, rows, assigned.lists, progress);

  report(progress, "measuring recall", 0, 1);
  if (has_grids) {
    chooser.choose_search(index, std::min(probes_to_find(assigned.displaced), shape.n_list));
    index.min_matches = default_min_matches(rows.count, shape, index.n_probe);
  }
  if (!held.queries().empty()) index.recall = measure_recall(held, index);
  // Coordinates that are too coarse hide vectors too, and then they are the cause to name.
  if (const auto warning = coarse ? coarse : hidden_warning(held, index, assigned.displaced)) {
    index.warnings.push_back(*warning);
  }
  warn_of_missed_target(index, options);
  report(progress, "measuring recall", 1, 1);
  return index;
}

}  // namespace v3db::index
