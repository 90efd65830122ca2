// Streams the values that lie at one path, in every document of a JSON file.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "readers/json_cursor.h"
#include "readers/json_path.h"

namespace v3db::readers {

// Which document, element or member a walk is in, where its path takes any.
struct JsonPosition {
  uint64_t index = 0;
  std::string key;  // in a map

  auto operator<=>(const JsonPosition&) const = default;
};

class JsonWalk {
 public:
  struct Rules {
    // Where the path breaks off, give null instead of refusing.
    bool is_optional = false;
    // Join each document to the bulk action above it.
    bool has_actions = false;
    // If given, refuse to pass over a member of another name that could hold more rows.
    std::optional<std::set<std::string>> seen_keys;
  };

  JsonWalk(JsonCursor cursor, JsonPath path, Rules rules);
  // A value points into the walk.
  JsonWalk(const JsonWalk&) = delete;
  JsonWalk& operator=(const JsonWalk&) = delete;

  // Returns false at the end.
  bool next();

  const JsonPath& path() const { return path_; }
  const Result<JsonNode>& value() const { return value_; }
  const std::vector<JsonPosition>& positions() const { return positions_; }
  uint64_t line() const { return line_; }

 private:
  struct Level {
    JsonCursor::Container container;
    size_t positions = 0;  // around it
    bool found = false;
  };
  enum class Move { kToValue, kOn, kToGap, kToEnd };

  Move advance();
  void pass(const std::string& key);
  void read();
  std::string quoted_path(size_t steps) const;

  JsonCursor cursor_;
  JsonPath path_;
  Rules rules_;
  std::vector<Level> levels_;
  std::vector<JsonPosition> positions_;
  uint64_t documents_ = 0;
  uint64_t line_ = 0;
  std::string text_;
  std::string action_text_;
  Result<JsonNode> value_ = JsonNode();
};

}  // namespace v3db::readers
