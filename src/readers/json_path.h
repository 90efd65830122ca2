// Where values lie in every document of a JSON file.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readers/json_tree.h"

namespace v3db::readers {

struct JsonStep {
  enum class Kind : uint8_t {
    kKey,    // one member of an object
    kIndex,  // one element of an array of unlike values, such as ["a", [1, 2]]
    kOnly,   // the element of an array that has just one
    kEach,   // every element of an array
    kMap,    // every member of an object whose keys are data
  };

  Kind kind = Kind::kKey;
  std::string name;  // of a kKey or a kIndex
  size_t index = 0;

  bool operator==(const JsonStep&) const = default;
  bool is_named() const { return kind == Kind::kKey || kind == Kind::kIndex; }
  bool repeats() const { return kind == Kind::kEach || kind == Kind::kMap; }
};

using JsonPath = std::vector<JsonStep>;
using JsonSteps = std::span<const JsonStep>;
using JsonNodes = std::vector<const JsonNode*>;

JsonPath operator+(JsonPath path, JsonStep step);

bool starts_path(JsonSteps start, JsonSteps path);
// Such as result.points.*.vector. Not yet safe to print.
std::string spell(JsonSteps path);
// Of the last step that has one.
std::string_view name_of(JsonSteps path);
// How many steps lead to the rows: all up to the last that repeats.
size_t steps_to_rows(JsonSteps path);

// Whether a user's spelling names the end of the path. It may leave out the stars, write them as
// [] or [*], and unless `same_case` differ in letter case.
bool ends_as(JsonSteps path, std::string_view wanted, bool same_case = false);
// Likewise for the end of any part of the path that it starts with.
bool passes(JsonSteps path, std::string_view wanted);

// What the step leads to from each of the nodes.
JsonNodes follow(const JsonNodes& nodes, const JsonStep& step);
// The keys of the objects among the nodes, each with its values, in order of appearance.
std::vector<std::pair<std::string, JsonNodes>> members_of(const JsonNodes& nodes);

}  // namespace v3db::readers
