// Taking over an IVF-PQ index that was trained elsewhere, without its source vectors.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "index/build.h"

namespace v3db::index {

// Codes are of residuals, one byte a block. Rows are numbered through the lists in order.
struct TrainedIndex {
  uint32_t dimension = 0;  // a multiple of pq_m
  uint32_t pq_m = 0;
  uint32_t pq_k = 0;
  std::span<const float> centroids;  // [n_list][dimension]
  std::span<const float> codebooks;  // [pq_m][pq_k][dimension / pq_m]
  std::span<const uint32_t> fills;   // [n_list]
  std::span<const uint8_t> codes;    // [row][pq_m]
};

struct ImportOptions {
  Metric metric = Metric::kL2;  // cosine, if the index was trained on unit vectors
  std::optional<uint32_t> n_probe;
  // By default the longest list fits, unless it is over both 256 and eight times the mean.
  std::optional<uint32_t> capacity;
  uint32_t format = 1;  // format 2 keeps 16-bit grids, and commits to no vectors
};

// Rounds the centroids and codewords to fixed point. A vector that stays in its list keeps its
// code. Where a list is over capacity, vectors are rebalanced by their reconstructions and encoded
// against their new centroids. Throws Error(kBadInput) on sizes that disagree or are past a limit,
// a code that is not below pq_k, or a value that is not finite.
Index import_index(const TrainedIndex& trained, const ImportOptions& options,
                   const Progress& progress = {});

}  // namespace v3db::index
