// One JSON value in memory. Unlike json::Value it keeps each value's spelling, leaves lists of
// numbers unparsed, and takes what exports write beyond the standard: Python's NaN, and MongoDB's
// wrappers such as {"$oid": ...}.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/attributes.h"

namespace v3db::readers {

struct JsonNode {
  // kNumbers is an array of two or more bare numbers, and has no items: such lists are most of a
  // file, and the list reader can name the column of a fault.
  enum class Kind : uint8_t { kNull, kBool, kNumber, kString, kNumbers, kArray, kObject };

  Kind kind = Kind::kNull;
  std::string key;          // if it is a member of an object
  std::string_view source;  // as the file spells it
  std::string text;         // a string's content, or another scalar's spelling
  std::vector<JsonNode> items;

  bool is(Kind other) const { return kind == other; }
  bool is_scalar() const { return is(Kind::kNumber) || is(Kind::kString); }
  const JsonNode* find(std::string_view name) const;
  // Cut to a length that suits a message.
  std::string shown() const;
};

// The result points into `text`, which starts on `line`.
Result<JsonNode> parse_tree(std::string_view text, uint64_t line);

// The list of bare numbers that `text` starts with, or nothing.
std::string_view leading_list(std::string_view text);

// Of a list of numbers, even one that is quoted or in base64; 0 for any other value.
size_t vector_length(const JsonNode& node);

// A string's content or an integer's digits.
Result<std::string> id_of(const JsonNode& node);
// A string's content, nothing for null, and any other value as it is spelled.
std::optional<std::string> payload_of(const JsonNode& node);
// Empty for null.
Result<std::optional<AttributeValue>> attribute_of(const JsonNode& node, const AttributeSpec& spec);

// Elasticsearch's bulk format has a line such as {"index": {"_id": ...}} above each record.
bool is_bulk_action(const JsonNode& node);
// The key under which join_action() puts the action's members into the record.
inline constexpr std::string_view kActionKey = "_action";
void join_action(JsonNode action, JsonNode& record);

}  // namespace v3db::readers
