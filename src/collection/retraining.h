// An index for the rows of a stored version, made before the write that will use it, so that other
// writers need not wait for the training.
#pragma once

#include <optional>
#include <vector>

#include "collection/staging.h"
#include "index/build.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db::collection {

// The owner's options, of which those from an earlier day give way to the data, while those `given`
// just now hold or are refused.
index::BuildOptions fitted_options(const store::Root& settings, const IndexOptions& given,
                                   uint64_t count);

class PreparedIndex {
 public:
  // Trains afresh. `settings` is the root with the format and options of the version to come.
  static PreparedIndex trained(const store::Snapshot& base, const store::Root& settings,
                               const IndexOptions& given, const Progress& progress);
  // The version's own, for an imported index that changes its format.
  static PreparedIndex copied(const store::Snapshot& base);

  // The index for `staged`, whose first rows are the `kept` rows of `latest`, ascending. Rows that
  // have gone meanwhile are dropped, and new ones are placed. None if they do not fit, or if
  // `latest` has been trained again. `next` is the root of the version to come.
  std::optional<index::Index> caught_up(const store::Snapshot& latest, store::Root next,
                                        std::span<const uint64_t> kept, const Staging& staged,
                                        const Progress& progress) &&;

 private:
  explicit PreparedIndex(const store::Snapshot& base);

  store::PartRef centroids_;    // row keys mean the same for as long as these stay
  uint64_t next_row_;           // above the key of every row that the index knows
  std::vector<uint64_t> keys_;  // of its rows, ascending
  index::Index index_;
};

}  // namespace v3db::collection
