// An IVF-PQ index in fixed point, as views: the memory belongs to a builder or to a mapped file.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "v3db/shape.h"

namespace v3db::index {

// What training learns. D is shape.padded_dimension() and d is shape.block_dimension().
struct QuantizerView {
  Shape shape;
  std::span<const int16_t> centroids;  // [n_list][D]
  std::span<const int16_t> codebooks;  // [pq_m][pq_k][d]
};

// The codes of one list, [fill][pq_m]. Slots from `fill` to the capacity are padding. The span
// stays valid as long as the index does. Safe to call from many threads; may throw.
using ListCodes = std::function<std::span<const uint8_t>(uint32_t list)>;

// The committed vector of a filled slot, as `dimension` digits on the manifest's vector grid.
using SlotVectors = std::function<std::span<const int16_t>(uint32_t list, uint32_t slot)>;

// One attribute of a list's filled slots, [fill][cell_count].
using ListCells = std::function<std::span<const uint64_t>(uint32_t list, uint32_t attribute)>;

struct Neighbor {
  uint32_t list = 0;
  uint32_t slot = 0;
  uint64_t distance = 0;

  bool operator==(const Neighbor&) const = default;
};

}  // namespace v3db::index
