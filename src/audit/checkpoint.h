// The text of a checkpoint (c2sp.org/tlog-checkpoint), with its time as an extension line.
#pragma once

#include <string>

#include "v3db/log.h"

namespace v3db::auditing {

std::string checkpoint_text(const Checkpoint& checkpoint);

// "3 versions at 2026-01-31T12:00:00.000Z"
std::string describe(const Checkpoint& checkpoint);

}  // namespace v3db::auditing
