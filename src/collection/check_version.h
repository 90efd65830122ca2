// Computes a version's commitment again, from its records and vectors.
#pragma once

#include "store/snapshot.h"

namespace v3db::collection {

// Throws Damage. What is as it was in `sound`, an earlier version that passed or null, is not
// hashed again. Where a record was erased, its digests are taken on trust.
void check_version(const store::Snapshot& snapshot, const store::Snapshot* sound, bool is_latest);

}  // namespace v3db::collection
