// Writes a version's parts and computes its commitment. Publishing it is the caller's job.
#pragma once

#include <span>
#include <vector>

#include "collection/staging.h"
#include "index/build.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db::collection {

struct Assembled {
  store::CatalogEntry entry;  // without its time
  WriteReport report;
};

// A version that shares nothing with another. `staged` was written to `writer`. Of `settings`, only
// what is independent of the index and of the rows counts.
Assembled assemble_whole(store::SnapshotWriter& writer, store::Root settings, const Staging& staged,
                         const index::Index& index, const Progress& progress);

// Plans, refuses a shape that no proof can hold, trains, and then does the same.
Assembled train_and_assemble(store::SnapshotWriter& writer, const store::Root& settings,
                             const Staging& staged, const index::BuildOptions& options,
                             const Progress& progress);

struct Removal {
  store::Location location;
  uint32_t id_key = 0;
};

// The difference between two versions that have the same centroids and codebooks.
struct Change {
  std::span<const Removal> removed;        // ascending by row
  const Staging& staged;                   // the new rows
  std::span<const index::List> additions;  // [n_list]: where they go
};

// A version that shares with `base` every list and page that the change leaves alone.
Assembled assemble_change(store::SnapshotWriter& writer, const store::Snapshot& base,
                          const Change& change, const store::Training& training,
                          const Progress& progress);

Info describe(const store::CatalogEntry& entry, const store::Root& root,
              std::span<const store::ListRef> lists);

// Completes the report once the version is published.
WriteReport published(Assembled assembled, store::SnapshotWriter& writer);

}  // namespace v3db::collection
