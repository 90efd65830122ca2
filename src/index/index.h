// An IVF-PQ index in fixed point, as views: the memory belongs to a builder or to a mapped file.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "v3db/shape.h"

namespace v3db {
struct FilterProgram;
}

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

// All that a search reads. The defaults are format 1's.
struct IndexView {
  QuantizerView quantizer;
  ListCodes codes;
  Metric metric = Metric::kL2;
  Grid vector_grid = {0, 0};  // 0 bits where no vectors are committed
  SlotVectors vectors = {};   // called only to re-rank
  uint32_t min_matches = 0;   // the manifest's
  ListCells cells = {};       // called only for the attributes that a filter tests
};

struct SearchRequest {
  std::span<const int32_t> query;  // from encode_query
  uint32_t k = 0;
  uint32_t n_probe = 0;
  uint32_t rerank = 0;  // the length of the shortlist; 0 keeps the order of the codes
  const FilterProgram* filter = nullptr;
  uint32_t max_probe = 0;  // how far a filter may widen the search; 0 stands for n_list
};

struct Neighbor {
  uint32_t list = 0;
  uint32_t slot = 0;
  // The one that gave the final order: a squared distance, or minus an inner product.
  int64_t distance = 0;

  bool operator==(const Neighbor&) const = default;
};

struct SearchResult {
  std::vector<Neighbor> neighbors;  // nearest first; fewer than k only if there are no more
  uint32_t probed = 0;              // n_probe, unless a filter widened the search
  bool limited = false;             // max_probe stopped the widening with too few matches

  bool operator==(const SearchResult&) const = default;
};

}  // namespace v3db::index
