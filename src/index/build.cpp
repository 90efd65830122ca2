#include "index/build.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "index/encoder.h"
#include "index/fixed_point.h"
#include "index/grids.h"
#include "index/kmeans.h"
#include "index/points.h"
#include "index/rebalance.h"

namespace v3db::index {
namespace {

constexpr size_t kSamplePerCluster = 256;
// Past this many floats (1 GiB) the sample shrinks, but not below the lesser share.
constexpr size_t kSampleFloats = size_t{1} << 28;
constexpr size_t kLeastSamplePerCluster = 32;

size_t sample_size(uint64_t count, size_t clusters, size_t dimension) {
  const size_t affordable = std::max(kSampleFloats / dimension, kLeastSamplePerCluster * clusters);
  const size_t wanted = kSamplePerCluster * std::max<size_t>(clusters, 16);
  return std::min<uint64_t>({count, wanted, affordable});
}

// `residuals` is [count][padded_dimension].
std::vector<float> train_codebooks(const Shape& shape, std::span<const float> residuals,
                                   uint64_t seed, const Progress& progress) {
  const size_t dimension = shape.padded_dimension();
  const size_t block = shape.block_dimension();
  const size_t count = residuals.size() / dimension;
  std::vector<float> codebooks(shape.pq_k * dimension);
  const auto train = [&](size_t m) {
    std::vector<float> points(count * block);
    for (size_t i = 0; i < count; ++i) {
      std::copy_n(&residuals[i * dimension + m * block], block, &points[i * block]);
    }
    // With a codeword for each residual there is nothing to learn.
    if (count > shape.pq_k) {
      points = kmeans(points, block,
                      {.clusters = shape.pq_k,
                       .rough_rounds = 10,
                       .full_rounds = 10,
                       .reseed = Reseed::kDistant,
                       .seed = seed + m});
    }
    std::copy(points.begin(), points.end(), &codebooks[m * shape.pq_k * block]);
  };
  for (size_t first = 0; first < shape.pq_m;) {
    const size_t wave = std::min(thread_count(), shape.pq_m - first);
    parallel_for(wave, [&](size_t i) { train(first + i); });
    first += wave;
    report(progress, "training codebooks", first, shape.pq_m);
  }
  return codebooks;
}

// Gives each row its own codeword in every block, so that it decodes to its rounded self.
Encoded encode_exactly(Index& index, const Rows& points, std::span<const uint32_t> lists) {
  const Shape& shape = index.shape;
  const size_t block = shape.block_dimension();
  Encoded encoded;
  std::vector<float> point(points.dimension);
  for (size_t row = 0; row < points.count; ++row) {
    points.read(row, point);
    for (size_t t = 0; t < point.size(); ++t) {
      const float centroid = index.centroids[lists[row] * point.size() + t];
      // The scale fits the unrounded residual, and this is at most one step from that.
      const float codeword =
          std::clamp<float>(std::rint(point[t]) - centroid, INT16_MIN, INT16_MAX);
      index.codebooks[(t / block * shape.pq_k + row) * block + t % block] =
          static_cast<int16_t>(codeword);
      const double difference = point[t] - (centroid + codeword);
      encoded.error += difference * difference / static_cast<double>(points.count);
    }
    encoded.codes.insert(encoded.codes.end(), shape.pq_m, static_cast<uint8_t>(row));
  }
  return encoded;
}

// Sets the centroids, codebooks, scale and number moved. `points` are the rows times 2^exponent.
// Returns the list of each row.
std::vector<uint32_t> train(Index& index, const Rows& points, int32_t exponent, uint64_t seed,
                            const Progress& progress) {
  const Shape& shape = index.shape;
  const size_t dimension = points.dimension;
  const size_t for_lists = sample_size(points.count, shape.n_list, dimension);
  const size_t for_codes = sample_size(points.count, shape.pq_k, dimension);
  const auto chosen = sample_rows(points.count, std::max(for_lists, for_codes), seed);
  const auto sample = gather_rows(points, chosen);

  // Splitting every cluster that is only just full keeps k-means from settling, and moves more.
  const KMeansOptions coarse{
      .clusters = shape.n_list,
      .rough_rounds = 6,
      .full_rounds = 15,
      .reseed = Reseed::kCrowded,
      .seed = seed + 1,
      .largest_share = 1.5 * shape.capacity / static_cast<double>(points.count)};
  std::vector<float> centroids =
      kmeans({sample.get(), for_lists * dimension}, dimension, coarse, progress);
  const bool has_grids = index.grids.has_vectors();
  if (has_grids) index.grids.centroid = round_to_grid(centroids, 8);
  std::vector<uint32_t> lists = assign_lists(points, centroids, progress);
  index.moved =
      rebalance(points, centroids, std::vector(shape.n_list, shape.capacity), lists, progress);

  // Residuals are taken after rebalancing, so that the codebooks also serve the vectors that moved.
  parallel_ranges(for_codes, kPieceRows, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const float* centroid = &centroids[lists[chosen[i]] * dimension];
      float* point = &sample[i * dimension];
      for (size_t t = 0; t < dimension; ++t) point[t] -= centroid[t];
    }
  });
  std::vector<float> codebooks =
      train_codebooks(shape, {sample.get(), for_codes * dimension}, seed + 2, progress);

  if (has_grids) index.grids.codeword = round_to_grid(codebooks, 8);
  const int32_t shift = has_grids ? 0 : storable_exponent(centroids, codebooks, 0);
  index.scale_log2 = exponent + shift;
  index.centroids = to_fixed_point(centroids, shift);
  index.codebooks = to_fixed_point(codebooks, shift);
  return lists;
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

}  // namespace

Index build_index(const Rows& rows, const BuildOptions& options, const Progress& progress) {
  const Sizes plan = plan_index(rows.count, rows.dimension, options);
  const Metric metric = options.metric;
  const uint32_t dimension = plan.shape.padded_dimension();
  Index index{
      .shape = plan.shape, .metric = metric, .n_probe = plan.n_probe, .rerank = plan.rerank};
  const bool has_grids = options.format >= 2;
  if (has_grids) index.min_matches = default_min_matches(rows.count, plan.shape, plan.n_probe);
  warn_of_empty_blocks(index);
  if (rows.count == 0) {
    index.scale_log2 = has_grids ? grid_scale(metric, 0) : servable_exponent(metric, 0);
    if (has_grids) index.grids.vector = vector_grid(16, 1, metric, index.scale_log2, 0);
    index.centroids.resize(size_t{plan.shape.n_list} * dimension);
    index.codebooks.resize(size_t{plan.shape.pq_k} * dimension);
    index.lists.resize(plan.shape.n_list);
    return index;
  }

  // Training runs at the finest scale that could be chosen, where no square overflows a float.
  const Extent extent = check_rows(rows, metric, progress);
  const int32_t finest = (has_grids ? grid_scale : servable_exponent)(metric, extent.magnitude);
  if (has_grids)
    index.grids.vector = vector_grid(15, kVectorHeadroom, metric, finest, extent.magnitude);
  const Resolution resolution(rows, metric, extent);
  resolution.check(finest);  // what is refused even at that scale is refused before training
  const std::vector<uint32_t> lists =
      train(index, placed_points(rows, metric, finest, index.grids, dimension), finest,
            options.seed, progress);
  if (auto warning = resolution.check(index.scale_log2)) {
    index.warnings.push_back(std::move(*warning));
  }

  const Rows points = placed_points(rows, metric, index.scale_log2, index.grids, dimension);
  const Encoded encoded = rows.count == plan.shape.pq_k && !has_grids
                              ? encode_exactly(index, points, lists)
                              : encode_points(index.quantizer(), points, lists, progress);
  index.error = std::ldexp(encoded.error, -2 * index.scale_log2);
  index.lists = fill_lists(plan.shape, lists, encoded.codes);
  return index;
}

}  // namespace v3db::index
