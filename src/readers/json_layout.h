// Gives the fields of a JSON file their roles: by the user's options, then by name.
#pragma once

#include <optional>
#include <vector>

#include "readers/json_fields.h"
#include "readers/json_sample.h"
#include "readers/labels.h"

namespace v3db::readers {

struct JsonLayout {
  JsonPlace anchor;  // its walk gives the rows
  std::optional<JsonPlace> id;
  std::vector<JsonPlace> payloads;
  // For each declared attribute, where to look, in order.
  std::vector<std::vector<JsonPlace>> attributes;
  bool has_fields = false;
  // The sample has no id, so one in a later record would be lost.
  bool expects_no_id = false;
};

// Tells the user what is read from where, unless the names leave no doubt.
JsonLayout find_layout(const JsonSample& sample, const Request& request, const TextInput& text);

}  // namespace v3db::readers
