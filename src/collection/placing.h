// Finding slots for new rows under a training that stays, with more room where they need it.
#pragma once

#include <span>

#include "index/place.h"
#include "store/root.h"

namespace v3db::collection {

struct Placed {
  index::PlacedRows rows;  // its error is that of the rows in their nearest lists
  uint32_t capacity = 0;   // the one that they need
  // Some row lies in none of its n_probe nearest lists, so a search for it will miss it.
  bool has_buried = false;
};

// `next` is the version's root, with its count once the rows are in.
Placed place_new_rows(const store::Root& next, const index::QuantizerView& quantizer,
                      std::span<const uint32_t> fills, const index::Rows& rows,
                      const Progress& progress);

}  // namespace v3db::collection
