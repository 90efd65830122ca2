// Adding vectors to an index without training it again.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/build.h"

namespace v3db::index {

struct PlacedRows {
  enum class Outcome {
    kPlaced,
    kNoRoom,      // the lists have fewer free slots than there are new vectors
    kOutOfRange,  // row `bad_row` is beyond the vector grid, or could not be served as a query
  };
  Outcome outcome = Outcome::kPlaced;
  uint64_t free_slots = 0;  // before the new vectors
  uint64_t bad_row = 0;

  // The rest is set only when placed.
  std::vector<List> lists;  // [n_list], what to append to each list
  uint64_t moved = 0;       // new vectors whose nearest list had no room for them
  double error = 0;         // of the new vectors, comparable with Index::error
};

// Puts each row in its nearest list that has room, given the `fills` of the lists, and encodes it
// against that list's centroid. Where vectors are committed, both choices are exact for the
// committed vector. Stored vectors never move. Throws Error(kBadInput) on a wrong dimension, a
// value that is not finite or a zero vector under cosine.
PlacedRows place_rows(const QuantizerView& quantizer, Metric metric, int32_t scale_log2,
                      const Grids& grids, std::span<const uint32_t> fills, const Rows& rows,
                      const Progress& progress = {});

}  // namespace v3db::index
