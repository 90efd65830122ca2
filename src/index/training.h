// Learning centroids and codebooks from samples of the rows. All values are floats, at the scale of
// the held-out points.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/held_out.h"

namespace v3db::index {

// A draft takes a small part of the time, and serves to compare sizes.
enum class Effort { kDraft, kFull };

// [n_list][dimension], for lists that seldom need more than the shape's capacity.
std::vector<float> train_centroids(const HeldOut& held, const Shape& shape, Effort effort,
                                   uint64_t seed, const Progress& progress);

// The rows to train codebooks of pq_k codewords on.
std::vector<uint32_t> rows_for_codebooks(const HeldOut& held, uint32_t pq_k, Effort effort);

// Takes from each point its centroid, which is centroids[lists[i]].
void subtract_centroids(std::span<float> points, std::span<const float> centroids,
                        std::span<const uint32_t> lists);

// [pq_m][pq_k][block_dimension], from at least pq_k `residuals` of the shape's dimension.
std::vector<float> train_codebooks(const Shape& shape, std::span<const float> residuals,
                                   Effort effort, uint64_t seed, const Progress& progress);

// Rows of the shape's dimension, with zeros up to its padded dimension.
std::vector<float> padded_rows(std::span<const float> rows, const Shape& shape);

}  // namespace v3db::index
