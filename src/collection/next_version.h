// One update, from the request to the version that it publishes.
#pragma once

#include <optional>

#include "collection/retraining.h"
#include "collection/state.h"

namespace v3db::collection {

// The attributes that a database gains with format 2; null for any other update.
using Upgrade = const std::vector<AttributeSpec>*;

// The latest version's root, with the settings that the request changes. Throws kBadInput if the
// request does not suit the database.
store::Root next_settings(const store::Root& latest, const UpdateOptions& options, Upgrade upgrade);

// `prepared` saves a retraining its time, if it still suits the latest version.
WriteReport publish_update(OpenFolder& open, const store::HeldLock& lock,
                           const UpdateOptions& options, Upgrade upgrade = nullptr,
                           std::optional<PreparedIndex> prepared = std::nullopt);

// For a request that only retrains. It writes the whole version while writers go on, and locks them
// out only to add what they did meanwhile.
WriteReport publish_retraining(OpenFolder& open, const UpdateOptions& options,
                               PreparedIndex prepared);

}  // namespace v3db::collection
