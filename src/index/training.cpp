#include "index/training.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "index/kmeans.h"
#include "index/points.h"

namespace v3db::index {
namespace {

// Past this many floats (1 GiB) a sample shrinks, but not below a draft's.
constexpr size_t kSampleFloats = size_t{1} << 28;
constexpr size_t kDraftPointsPerCluster = 32;

std::vector<uint32_t> rows_to_train(const HeldOut& held, size_t clusters, size_t points_per_cluster,
                                    Effort effort) {
  const size_t draft = std::max<size_t>(kDraftPointsPerCluster * clusters, 1024);
  const size_t full = std::min(points_per_cluster * std::max<size_t>(clusters, 32),
                               kSampleFloats / held.points().dimension);
  return held.training_rows(effort == Effort::kDraft ? draft : std::max(draft, full), clusters);
}

// True under cosine, and of the many embeddings that come normalised.
bool have_one_length(std::span<const float> points, size_t dimension) {
  const double first = length_of(points.data(), dimension);
  for (size_t at = 0; at < points.size(); at += dimension) {
    if (std::abs(length_of(&points[at], dimension) - first) > first / 50) return false;
  }
  return true;
}

}  // namespace

std::vector<float> train_centroids(const HeldOut& held, const Shape& shape, Effort effort,
                                   uint64_t seed, const Progress& progress) {
  // The time grows with the square of n_list, so many lists get fewer points each.
  const std::vector<uint32_t> rows =
      rows_to_train(held, shape.n_list, shape.n_list <= 256 ? 256 : 128, effort);
  const auto sample = gather_rows(held.points(), rows);
  const double capacity_share = shape.capacity / static_cast<double>(held.points().count);
  const bool is_draft = effort == Effort::kDraft;
  const std::span<const float> points(sample.get(), rows.size() * shape.dimension);
  // Training aims below the capacity, since the sample's lists only estimate the real ones.
  return kmeans(points, shape.dimension,
                {.clusters = shape.n_list,
                 .rough_rounds = is_draft ? 0U : 6U,
                 .full_rounds = is_draft ? 4U : 6U,
                 .purpose = Purpose::kLists,
                 .seed = seed + 1,
                 .largest_share = is_draft ? 1 : (1.0 / shape.n_list + capacity_share) / 2,
                 .by_direction = held.by_product() || have_one_length(points, shape.dimension)},
                progress);
}

std::vector<uint32_t> rows_for_codebooks(const HeldOut& held, uint32_t pq_k, Effort effort) {
  return rows_to_train(held, pq_k, pq_k > 32 ? 256 : 128, effort);
}

void subtract_centroids(std::span<float> points, std::span<const float> centroids,
                        std::span<const uint32_t> lists) {
  const size_t dimension = points.size() / lists.size();
  for (size_t i = 0; i < lists.size(); ++i) {
    const float* centroid = &centroids[lists[i] * dimension];
    float* point = &points[i * dimension];
    for (size_t t = 0; t < dimension; ++t) point[t] -= centroid[t];
  }
}

std::vector<float> train_codebooks(const Shape& shape, std::span<const float> residuals,
                                   Effort effort, uint64_t seed, const Progress& progress) {
  const size_t dimension = shape.dimension;
  const size_t block = shape.block_dimension();
  const size_t count = residuals.size() / dimension;
  const uint32_t rounds = effort == Effort::kDraft ? 4 : 10;
  std::vector<float> codebooks(size_t{shape.pq_k} * shape.padded_dimension());
  const auto train = [&](size_t m) {
    if (m * block >= dimension) return;
    std::vector<float> points(count * block);
    for (size_t i = 0; i < count; ++i) {
      std::copy_n(&residuals[i * dimension + m * block], std::min(block, dimension - m * block),
                  &points[i * block]);
    }
    // With a codeword for each residual there is nothing to learn.
    if (count > shape.pq_k) {
      points =
          kmeans(points, block, {shape.pq_k, rounds, rounds, Purpose::kCodewords, seed + 2 + m});
    }
    std::copy(points.begin(), points.end(), &codebooks[m * shape.pq_k * block]);
  };
  for (size_t first = 0; first < shape.pq_m;) {
    const size_t wave = std::min(4 * thread_count(), shape.pq_m - first);
    parallel_for(wave, [&](size_t i) { train(first + i); });
    first += wave;
    report(progress, "training codebooks", first, shape.pq_m);
  }
  return codebooks;
}

std::vector<float> padded_rows(std::span<const float> rows, const Shape& shape) {
  const size_t count = rows.size() / shape.dimension;
  std::vector<float> padded(count * shape.padded_dimension());
  for (size_t i = 0; i < count; ++i) {
    std::copy_n(&rows[i * shape.dimension], shape.dimension, &padded[i * shape.padded_dimension()]);
  }
  return padded;
}

}  // namespace v3db::index
