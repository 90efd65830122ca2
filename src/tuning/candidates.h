// Measures sizes on a sample of the user's vectors: accuracy against the time to prove.
#pragma once

#include "v3db/tuning.h"

namespace v3db::tuning {

// All of a Tuning but the choice. `options` must have been checked.
Tuning measure_candidates(VectorSource& source, const TuneOptions& options);

// The place of the candidate that the options' targets pick. Throws as tune() does.
size_t choose(const Tuning& tuning, const TuneOptions& options);

}  // namespace v3db::tuning
