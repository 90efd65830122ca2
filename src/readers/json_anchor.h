// Finds the value that each row of a JSON file has one of: its vector, or in a file without vectors
// its id or payload. The arrays and maps on the way to it are the rows.
#pragma once

#include <span>

#include "readers/json_sample.h"
#include "readers/json_spots.h"
#include "readers/labels.h"

namespace v3db::readers {

// Refuses if no path is plausible, or two are.
JsonPath find_anchor(const JsonSample& sample, std::span<const JsonSpot> spots,
                     const Request& request, const Input& input);

}  // namespace v3db::readers
