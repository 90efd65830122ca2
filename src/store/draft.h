// Makes a base for the next version out of a whole one that was written while writers went on.
#pragma once

#include "store/snapshot.h"

namespace v3db::store {

// `writer` was made for `turn` and holds all of `entry`, as the file that its version would have
// started. This ends it as the first segment of the file that `version` starts, and maps it. The
// draft is never in the log, so what `version` does not take from it is as if pruned lazily.
std::unique_ptr<Snapshot> open_draft(const Rewriting& turn, SnapshotWriter& writer,
                                     CatalogEntry entry, uint32_t version);

}  // namespace v3db::store
