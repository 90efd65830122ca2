#include "index/import.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "index/encoder.h"
#include "index/fixed_point.h"
#include "index/points.h"
#include "index/rebalance.h"
#include "v3db/error.h"

namespace v3db::index {
namespace {

[[noreturn]] void refuse_import(const std::string& why) {
  throw Error(ErrorKind::kBadInput, "cannot import the index: " + why);
}

// Returns the shape, with a capacity of 1.
Shape check_trained(const TrainedIndex& trained, uint64_t count) {
  const auto n_list = static_cast<uint32_t>(std::min<size_t>(trained.fills.size(), UINT32_MAX));
  const Shape shape{trained.dimension, n_list, 1, trained.pq_m, trained.pq_k};
  if (const Status status = validate(shape); !status.ok()) refuse_import(status.message());
  if (shape.dimension % shape.pq_m != 0) {
    refuse_import(fmt::format("its {} dimensions are not a multiple of its {} blocks",
                              shape.dimension, shape.pq_m));
  }
  const auto check_size = [](const char* name, uint64_t size, uint64_t expected) {
    if (size == expected) return;
    refuse_import(
        fmt::format("its {} have {} values, but its sizes need {}", name, size, expected));
  };
  check_size("centroids", trained.centroids.size(), uint64_t{n_list} * shape.dimension);
  check_size("codebooks", trained.codebooks.size(), uint64_t{shape.pq_k} * shape.dimension);
  check_size("codes", trained.codes.size(), count * shape.pq_m);
  // Half the largest float, so that a centroid plus a codeword is finite too.
  const auto usable = [](float value) { return std::fabs(value) < 0x1p127F; };
  if (!std::ranges::all_of(trained.centroids, usable) ||
      !std::ranges::all_of(trained.codebooks, usable)) {
    refuse_import("a centroid or codeword is not finite, or is 2^127 or more; train it again");
  }
  if (count > 0 && std::ranges::max(trained.codes) >= shape.pq_k) {
    refuse_import(fmt::format("it holds the code {}, but has only {} codewords for each block",
                              std::ranges::max(trained.codes), shape.pq_k));
  }
  return shape;
}

uint32_t import_capacity(const TrainedIndex& trained, uint64_t count) {
  const size_t n_list = trained.fills.size();
  const uint64_t mean = (count + n_list - 1) / n_list;
  const uint64_t longest =
      std::min<uint64_t>(std::ranges::max(trained.fills), std::max<uint64_t>(8 * mean, 256));
  return std::clamp<uint64_t>(longest, default_capacity(count, n_list), kMaxCapacity);
}

// Each row as its centroid plus its codewords.
Rows reconstructions(const TrainedIndex& trained, std::span<const uint32_t> lists) {
  const auto read = [&trained, lists](uint64_t row, std::span<float> out) {
    const size_t dimension = trained.dimension;
    const size_t block = dimension / trained.pq_m;
    for (size_t at = 0; at < out.size(); ++row) {
      const float* centroid = &trained.centroids[lists[row] * dimension];
      for (size_t m = 0; m < trained.pq_m; ++m) {
        const size_t entry = m * trained.pq_k + trained.codes[row * trained.pq_m + m];
        for (size_t t = 0; t < block; ++t) {
          out[at++] = centroid[m * block + t] + trained.codebooks[entry * block + t];
        }
      }
    }
  };
  return {lists.size(), trained.dimension, read};
}

// Replaces the codes of the rows whose list has changed.
void encode_moved(const Index& index, const Rows& points, std::span<const uint32_t> before,
                  std::span<const uint32_t> after, std::span<uint8_t> codes,
                  const Progress& progress) {
  std::vector<uint32_t> rows;
  std::vector<uint32_t> lists;
  for (size_t row = 0; row < after.size(); ++row) {
    if (after[row] == before[row]) continue;
    rows.push_back(static_cast<uint32_t>(row));
    lists.push_back(after[row]);
  }
  const size_t dimension = points.dimension;
  const Rows moved{rows.size(), points.dimension, [&](uint64_t first, std::span<float> out) {
                     for (size_t i = 0; i < out.size() / dimension; ++i) {
                       points.read(rows[first + i], out.subspan(i * dimension, dimension));
                     }
                   }};
  const Encoded encoded = encode_points(index.quantizer(), moved, lists, progress);
  const size_t pq_m = index.shape.pq_m;
  for (size_t i = 0; i < rows.size(); ++i) {
    std::copy_n(&encoded.codes[i * pq_m], pq_m, &codes[rows[i] * pq_m]);
  }
}

}  // namespace

Index import_index(const TrainedIndex& trained, const ImportOptions& options,
                   const Progress& progress) {
  const uint64_t count = std::accumulate(trained.fills.begin(), trained.fills.end(), uint64_t{0});
  Shape shape = check_trained(trained, count);
  shape.capacity = options.capacity.value_or(import_capacity(trained, count));
  // Planned as if empty, since training is over and does not limit n_list or pq_k.
  const Sizes plan = plan_index(0, shape.dimension,
                                {options.metric, shape.n_list, options.n_probe, shape.capacity,
                                 shape.pq_m, shape.pq_k, 0, options.format});
  check_room(count, shape);

  Index index{.shape = shape, .metric = options.metric, .n_probe = plan.n_probe};
  if (options.format >= 2) index.min_matches = default_min_matches(count, shape, plan.n_probe);
  std::vector<uint32_t> before;
  before.reserve(count);
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    before.insert(before.end(), trained.fills[list], list);
  }
  // Reconstructions are not quite unit vectors, and are compared as they are under every metric.
  const Rows rows = reconstructions(trained, before);
  const Extent extent = check_rows(rows, Metric::kL2, progress);
  // Where there are no vectors yet, the centroids tell what range to serve.
  const Extent range =
      count > 0 ? extent : check_rows(rows_of(trained.centroids, shape.dimension), Metric::kL2, {});
  index.scale_log2 = storable_exponent(trained.centroids, trained.codebooks,
                                       servable_exponent(options.metric, range.magnitude));
  index.centroids = to_fixed_point(trained.centroids, index.scale_log2);
  index.codebooks = to_fixed_point(trained.codebooks, index.scale_log2);
  if (auto warning = Resolution(rows, Metric::kL2, extent).check(index.scale_log2)) {
    index.warnings.push_back(std::move(*warning));
  }

  const Rows points = scaled_points(rows, Metric::kL2, index.scale_log2, shape.dimension);
  std::vector<uint32_t> after = before;
  index.moved = rebalance(points, to_floats(index.centroids),
                          std::vector(shape.n_list, shape.capacity), after, progress);
  std::vector<uint8_t> codes(trained.codes.begin(), trained.codes.end());
  encode_moved(index, points, before, after, codes, progress);
  index.lists = fill_lists(shape, after, codes);
  return index;
}

}  // namespace v3db::index
