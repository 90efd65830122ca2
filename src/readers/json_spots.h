// Every path in a sample of JSON, with the values that lie there. The elements of an array share a
// path, and so do the members of an object whose keys are data.
#pragma once

#include <vector>

#include "readers/input.h"
#include "readers/json_path.h"
#include "v3db/vectors.h"

namespace v3db::readers {

// A record has fewer vectors than this, so an object with more is a map whatever its keys are.
inline constexpr size_t kManyVectors = 8;

struct JsonSpot {
  JsonPath path;
  JsonNodes nodes;
  const JsonNode* vector = nullptr;   // the first of the nodes, if most of them are vectors
  const JsonNode* columns = nullptr;  // the names that a data frame gives to an array's elements
  bool is_sparse = false;             // it is one of a pair of "indices" and "values"

  // The first node that is not null, if there is one.
  const JsonNode* example() const;
};

// Parents come before their members. Refuses an object that could be a record or a map.
std::vector<JsonSpot> list_spots(const JsonNodes& documents, const ReadOptions& options,
                                 const Input& input);

}  // namespace v3db::readers
