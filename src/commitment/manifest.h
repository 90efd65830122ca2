// What the formats share of the manifest's checks.
#pragma once

#include "v3db/manifest.h"

namespace v3db::commitment {

// The manifest is valid, and is the one behind the commitment that came with it.
Status check_commitment(const Manifest& manifest, const Bytes32& commitment);

}  // namespace v3db::commitment
