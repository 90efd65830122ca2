#include "index/reference.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>

#include "v3db/error.h"

namespace v3db::index {
namespace {

// Each difference is below 2^20 + 2^16 and there are fewer than 4352 of them, so no distance
// reaches 2^53.
uint64_t squared_distance(const int32_t* a, const int16_t* b, size_t size) {
  uint64_t sum = 0;
  for (size_t t = 0; t < size; ++t) {
    const int64_t difference = a[t] - b[t];
    sum += difference * difference;
  }
  return sum;
}

}  // namespace

std::vector<Neighbor> reference_search(const QuantizerView& quantizer, const ListCodes& codes,
                                       std::span<const int32_t> query, uint32_t k,
                                       uint32_t n_probe) {
  const Shape& shape = quantizer.shape;
  check_search(shape, query, k, n_probe);
  const size_t dimension = shape.padded_dimension();
  const size_t block = shape.block_dimension();

  // 1. The distance to every centroid.
  std::vector<std::pair<uint64_t, uint32_t>> probes(shape.n_list);
  for (uint32_t i = 0; i < shape.n_list; ++i) {
    probes[i] = {squared_distance(query.data(), &quantizer.centroids[i * dimension], dimension), i};
  }

  // 2. The nearest n_probe lists.
  std::sort(probes.begin(), probes.end());
  probes.resize(n_probe);

  std::vector<std::tuple<uint64_t, uint32_t, uint32_t>> candidates;  // distance, rank, slot
  std::vector<int32_t> residual(dimension);
  std::vector<uint64_t> table(size_t{shape.pq_m} * shape.pq_k);
  for (uint32_t rank = 0; rank < n_probe; ++rank) {
    const uint32_t list = probes[rank].second;

    // 3. The distance from each block of the residual to each of that block's codewords.
    for (size_t t = 0; t < dimension; ++t) {
      residual[t] = query[t] - quantizer.centroids[list * dimension + t];
    }
    for (size_t entry = 0; entry < table.size(); ++entry) {
      table[entry] = squared_distance(&residual[entry / shape.pq_k * block],
                                      &quantizer.codebooks[entry * block], block);
    }

    // 4. The distance to each filled slot: the sum of the entries that its code names.
    const std::span<const uint8_t> slots = codes(list);
    for (uint32_t slot = 0; slot < slots.size() / shape.pq_m; ++slot) {
      uint64_t distance = 0;
      for (size_t m = 0; m < shape.pq_m; ++m) {
        const uint8_t code = slots[size_t{slot} * shape.pq_m + m];
        check_code(shape, list, code);
        distance += table[m * shape.pq_k + code];
      }
      candidates.emplace_back(distance, rank, slot);
    }
  }

  // 5. The nearest k.
  std::sort(candidates.begin(), candidates.end());
  std::vector<Neighbor> nearest(std::min<size_t>(candidates.size(), k));
  for (size_t i = 0; i < nearest.size(); ++i) {
    const auto [distance, rank, slot] = candidates[i];
    nearest[i] = {probes[rank].second, slot, distance};
  }
  return nearest;
}

void check_search(const Shape& shape, std::span<const int32_t> query, uint32_t k,
                  uint32_t n_probe) {
  const auto refuse = [](const std::string& why) { throw Error(ErrorKind::kBadInput, why); };
  if (query.size() != shape.padded_dimension()) {
    refuse("the encoded query has " + std::to_string(query.size()) +
           " coordinates, but the index has " + std::to_string(shape.padded_dimension()));
  }
  for (const int32_t value : query) {
    if (value < -kMaxQueryCoordinate || value > kMaxQueryCoordinate) {
      refuse("an encoded query coordinate is beyond " + std::to_string(kMaxQueryCoordinate));
    }
  }
  if (k < 1 || k > kMaxK) {
    refuse("k is " + std::to_string(k) + ", but must be from 1 to " + std::to_string(kMaxK));
  }
  if (n_probe < 1 || n_probe > shape.n_list) {
    refuse("n_probe is " + std::to_string(n_probe) + ", but must be from 1 to n_list, which is " +
           std::to_string(shape.n_list));
  }
}

void check_code(const Shape& shape, uint32_t list, uint8_t code) {
  if (code < shape.pq_k) return;
  throw Error(ErrorKind::kDamaged, "list " + std::to_string(list) + " holds the code " +
                                       std::to_string(code) + ", but pq_k is " +
                                       std::to_string(shape.pq_k));
}

}  // namespace v3db::index
