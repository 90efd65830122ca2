// The values that belong to each row of a JSON file: those in its record, those in arrays or maps
// that run parallel to the rows, and those of the record around several rows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "readers/json_spots.h"

namespace v3db::readers {

struct JsonPlace {
  JsonPath path;
  size_t walked = 0;    // steps that a walk streams; the rest lead into the value that it gives
  bool is_key = false;  // the row's key in a map, rather than a value

  JsonSteps walk() const { return JsonSteps(path).first(walked); }
  JsonSteps inner() const { return JsonSteps(path).subspan(walked); }
};

struct JsonField {
  JsonPlace place;
  const JsonNode* example = nullptr;  // that is not null
  bool is_parallel = false;
  // How far it lies from its row. Only a field that has one can take a role by its name alone:
  // an "id" in "author" is not the row's.
  std::optional<size_t> distance;
};

// Without the anchor, if it is a vector, and the containers around it.
std::vector<JsonField> list_fields(std::span<const JsonSpot> spots, const JsonPath& anchor,
                                   bool is_vector, const Input& input);

}  // namespace v3db::readers
