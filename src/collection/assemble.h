// Writes a version's parts and computes its commitment. Publishing it is the caller's job.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "collection/staging.h"
#include "index/build.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db::collection {

struct Assembled {
  store::CatalogEntry entry;  // without its version and its time
  WriteReport report;         // with its warnings as messages only
};

// Plans, refuses a shape that no proof can hold, and trains.
index::Index train(const index::Rows& rows, const index::BuildOptions& options,
                   const std::vector<AttributeSpec>& attributes, const Progress& progress);

// Gives the manifest all that the index decides.
void adopt_sizes(Manifest& manifest, const index::Index& index);

// A version that shares nothing with another. `staged` was written to `writer`. Of `settings`, only
// what is independent of the index and of the rows counts.
Assembled assemble_whole(store::SnapshotWriter& writer, store::Root settings, const Staging& staged,
                         const index::Index& index, const Progress& progress);

// What becomes of a stored row.
struct RowEdit {
  uint32_t list = 0;
  uint32_t id_key = 0;
  std::vector<uint8_t> record;  // its new one; empty if the row is removed

  bool removes() const { return record.empty(); }
};
using RowEdits = std::map<uint64_t, RowEdit>;

// The difference between two versions that have the same centroids and codebooks.
struct Change {
  const RowEdits& edits;
  const Staging& staged;                   // the new rows
  std::span<const index::List> additions;  // [n_list]: where they go
};

// A version that shares with `base` every list and page that the change leaves alone. `settings` is
// base's root, with any new training record, options, capacity or revealing of distances.
Assembled assemble_change(store::SnapshotWriter& writer, const store::Snapshot& base,
                          store::Root settings, const Change& change, const Progress& progress);

Info describe(const store::CatalogEntry& entry, const store::Root& root,
              std::span<const store::ListRef> lists);

// Completes the report once the version is published.
WriteReport published(Assembled assembled, const store::SnapshotWriter& writer);

}  // namespace v3db::collection
