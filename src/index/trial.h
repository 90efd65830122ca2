// Small indexes that predict the recall of the whole one. Each holds the held-out queries' true
// neighbours and a sample of the other rows, in their nearest lists.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "index/training.h"

namespace v3db::index {

class Trials {
 public:
  // `centroids` is [n_list][dimension]. All must outlive this.
  Trials(const HeldOut& held, std::span<const float> centroids, uint64_t seed,
         const Progress& progress);

  // With rows, but no codes.
  std::vector<List> lists() const;

  // `index` with this shape, and with centroids and draft codewords that are `bits` wide. Trials of
  // one shape share their draft, so that they differ only by rounding.
  Index encoded(Index index, const Shape& shape, uint32_t bits);

 private:
  const std::vector<float>& draft_codebooks(const Shape& shape);
  std::vector<List> named(std::vector<List> lists) const;

  const HeldOut& held_;
  std::span<const float> centroids_;
  uint64_t seed_;
  const Progress& progress_;
  uint64_t trials_ = 0;
  std::map<std::pair<uint32_t, uint32_t>, std::vector<float>> drafts_;  // by pq_m and pq_k
  std::vector<uint32_t> rows_;                                          // the sample first
  Aligned<float> points_;
  std::vector<uint32_t> lists_;
};

}  // namespace v3db::index
