// The first documents of a JSON file, from which its layout is judged. Of a long array or map only
// the first members are kept.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "readers/json_cursor.h"
#include "readers/json_path.h"

namespace v3db::readers {

// A longer value is looked into, not held whole.
inline constexpr size_t kSmallValueBytes = size_t{256} << 10;

class JsonSample {
 public:
  // Stops among records that hold their vectors. It passes over any other long array, since the
  // ids of parallel arrays may lie behind it.
  explicit JsonSample(JsonCursor cursor);

  JsonNodes documents() const;
  // Whether each document had a bulk action above it, which is now joined to it.
  bool has_actions() const { return has_actions_; }
  // Throws the fault that ended the sample early, if one did. It lies past documents().
  void throw_fault() const;

 private:
  JsonNode read(JsonCursor& cursor, uint32_t depth);
  JsonNode read_whole(JsonCursor& cursor);

  std::deque<std::string> texts_;  // a deque never moves the text that nodes point into
  std::vector<JsonNode> documents_;
  std::optional<Error> fault_;
  size_t bytes_ = 0;
  size_t nodes_ = 0;
  bool has_actions_ = false;
  bool is_complete_ = false;
};

// Whether there is a list of numbers anywhere in the node; if `named`, under a vector's name.
bool holds_vector(const JsonNode& node, bool named);

}  // namespace v3db::readers
