// Format 1's parameters, which follow from the level and the tables. None of this may change.
#pragma once

#include "stark/air.h"
#include "v3db/verify.h"

namespace v3db::stark::format1 {

inline constexpr size_t kMinHeight = size_t{1} << 12;
inline constexpr size_t kDegree = 3;

Parameters parameters_of(Security security, size_t height);

// Closes the tables, and places them at the height that the format prescribes.
Status finish(Air& air, Security security);

}  // namespace v3db::stark::format1
