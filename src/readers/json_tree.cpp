#include "readers/json_tree.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "json/parser.h"
#include "readers/lists.h"
#include "readers/numbers.h"
#include "readers/text_input.h"
#include "spec/attributes.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxTreeNodes = size_t{1} << 20;

// Makes {"$oid": "a"} the string "a", and {"$numberLong": "7"} the number 7.
void unwrap_extended(JsonNode& node) {
  if (node.items.size() != 1 || !node.items[0].key.starts_with('$')) return;
  const std::string& key = node.items[0].key;
  const JsonNode* inner = key == "$binary" ? node.items[0].find("base64") : node.items.data();
  const bool is_number = key.starts_with("$number");
  const bool is_known = key == "$oid" || key == "$uuid" || key == "$date" || key == "$binary";
  if (inner == nullptr || !inner->is_scalar() || !(is_number || is_known)) return;
  if (is_number && !parse_number(inner->text)) return;
  node.kind = is_number ? JsonNode::Kind::kNumber : inner->kind;
  node.text = inner->text;
  node.items.clear();
}

class TreeParser {
 public:
  explicit TreeParser(std::string_view text) : parser_(text, SIZE_MAX) {}

  bool whole(JsonNode& node) { return value(node, 0) && parser_.end(); }
  size_t position() const { return parser_.position(); }
  std::string error() const {
    return nodes_ > kMaxTreeNodes ? fmt::format("there are more than {} values", kMaxTreeNodes)
                                  : parser_.error();
  }

 private:
  bool value(JsonNode& node, uint32_t depth) {
    if (++nodes_ > kMaxTreeNodes) return false;
    const std::string_view rest = parser_.rest();
    const size_t start = parser_.position();
    if (const std::string_view list = leading_list(rest); list.find(',') != list.npos) {
      node.kind = JsonNode::Kind::kNumbers;
      parser_.skip(list.size());
    } else if (depth < json::kMaxDepth && (rest.starts_with('{') || rest.starts_with('['))) {
      if (!container(node, rest[0] == '{', depth + 1)) return false;
    } else if (!scalar(node, rest, depth)) {
      return false;
    }
    node.source = rest.substr(0, parser_.position() - start);
    return true;
  }

  bool scalar(JsonNode& node, std::string_view rest, uint32_t depth) {
    for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (!rest.starts_with(word)) continue;
      // NaN is how a data frame says that a value is missing.
      node.kind = word == "NaN" ? JsonNode::Kind::kNull : JsonNode::Kind::kNumber;
      node.text = word;
      parser_.skip(word.size());
      return true;
    }
    json::Value read;
    if (!parser_.value(read, depth)) return false;
    node.kind = read.is_string()   ? JsonNode::Kind::kString
                : read.is_number() ? JsonNode::Kind::kNumber
                : read.is_null()   ? JsonNode::Kind::kNull
                                   : JsonNode::Kind::kBool;
    node.text = read.text();
    return true;
  }

  bool container(JsonNode& node, bool is_object, uint32_t depth) {
    parser_.skip(1);
    node.kind = is_object ? JsonNode::Kind::kObject : JsonNode::Kind::kArray;
    if (parser_.take(is_object ? '}' : ']')) return true;
    do {
      JsonNode& item = node.items.emplace_back();
      if ((is_object && !parser_.key(item.key)) || !value(item, depth)) return false;
    } while (parser_.take(','));
    if (!is_object) return parser_.expect(']', "a comma or ]");
    std::vector<std::string_view> keys;
    keys.reserve(node.items.size());
    for (const JsonNode& item : node.items) keys.emplace_back(item.key);
    if (!parser_.distinct(std::move(keys)) || !parser_.expect('}', "a comma or }")) return false;
    unwrap_extended(node);
    return true;
  }

  json::Parser parser_;
  size_t nodes_ = 0;
};

// Past 2^53, a number with a point or an exponent has been through a float and lost digits.
std::optional<int64_t> exact_integer(const JsonNode& node) {
  if (!node.is(JsonNode::Kind::kNumber)) return std::nullopt;
  const Result<json::Value> number = json::parse(node.text);
  const std::optional<int64_t> value = number.ok() ? number->as_i64() : std::nullopt;
  return value && *value >= -kMaxAttributeInt && *value <= kMaxAttributeInt ? value : std::nullopt;
}

}  // namespace

const JsonNode* JsonNode::find(std::string_view name) const {
  if (!is(Kind::kObject)) return nullptr;
  const auto found = std::ranges::find(items, name, &JsonNode::key);
  return found == items.end() ? nullptr : &*found;
}

std::string JsonNode::shown() const {
  if (!source.empty()) return printable(source.substr(0, 200), 40);
  return is(Kind::kObject) ? "a large object" : "a large array";
}

Result<JsonNode> parse_tree(std::string_view text, uint64_t line) {
  TreeParser parser(text);
  if (JsonNode node; parser.whole(node)) return node;
  const std::string_view before = text.substr(0, parser.position());
  const size_t lines = count_line_ends(before);
  return Status::failure(fmt::format(
      "invalid JSON at {}column {}: {}", lines == 0 ? "" : fmt::format("line {}, ", line + lines),
      before.size() - (before.find_last_of("\r\n") + 1) + 1, parser.error()));
}

std::string_view leading_list(std::string_view text) {
  if (!text.starts_with('[')) return {};
  const size_t first = text.find_first_not_of(" \t\r\n", 1);
  if (first == text.npos || text.substr(first, 1).find_first_of("-0123456789NI") != 0) return {};
  const std::string_view list = text.substr(0, text.find(']') + 1);
  for (const char c : {'"', '[', '{'}) {
    if (list.find(c, 1) != list.npos) return {};
  }
  return list;
}

size_t vector_length(const JsonNode& node) {
  if (node.is(JsonNode::Kind::kNumbers)) return std::ranges::count(node.source, ',') + 1;
  if (node.is(JsonNode::Kind::kString)) return list_length(node.text);
  if (!node.is(JsonNode::Kind::kArray)) return 0;
  size_t numbers = 0;
  size_t words = 0;
  for (const JsonNode& item : node.items) {
    if (parse_number(item.text)) {
      ++numbers;
    } else if (item.is(JsonNode::Kind::kString) && item.text.size() < 16) {
      ++words;
    } else if (!item.is(JsonNode::Kind::kNull)) {
      return 0;
    }
  }
  // A stray "n/a" makes a damaged vector, not something else.
  return numbers > 2 * words ? node.items.size() : 0;
}

Result<std::string> id_of(const JsonNode& node) {
  if (node.is(JsonNode::Kind::kString)) return node.text;
  if (node.is(JsonNode::Kind::kNumber) && is_integer_text(node.text)) return node.text;
  if (const std::optional<int64_t> number = exact_integer(node)) return std::to_string(*number);
  return Status::failure(fmt::format(
      "the id is {}, but must be a string or an integer written in full", node.shown()));
}

std::optional<std::string> payload_of(const JsonNode& node) {
  if (node.is(JsonNode::Kind::kNull)) return std::nullopt;
  return node.source.starts_with('"') ? node.text : std::string(node.source);
}

Result<std::optional<AttributeValue>> attribute_of(const JsonNode& node,
                                                   const AttributeSpec& spec) {
  std::optional<AttributeValue> value;
  if (node.is(JsonNode::Kind::kNull)) return value;
  if (node.is(JsonNode::Kind::kString)) value = node.text;
  if (node.is(JsonNode::Kind::kBool)) value = node.text == "true";
  if (node.is(JsonNode::Kind::kNumber)) value = exact_integer(node);
  if (!value) {
    return Status::failure(fmt::format(
        "the attribute {} has the type {}, but its value is {}{}", quote(spec.name),
        name_of(spec.type), node.shown(),
        node.is(JsonNode::Kind::kNumber) ? ", which is not a whole number below 2^53" : ""));
  }
  if (Status status = check_value(*value, spec); !status.ok()) return status;
  return value;
}

bool is_bulk_action(const JsonNode& node) {
  if (!node.is(JsonNode::Kind::kObject) || node.items.size() != 1) return false;
  const JsonNode& action = node.items[0];
  return (action.key == "index" || action.key == "create" || action.key == "update") &&
         action.is(JsonNode::Kind::kObject) &&
         std::ranges::all_of(action.items, [](const JsonNode& item) {
           return item.items.empty() && !item.is(JsonNode::Kind::kNumbers);
         });
}

void join_action(JsonNode action, JsonNode& record) {
  if (!record.is(JsonNode::Kind::kObject)) return;
  action.items[0].key = kActionKey;
  record.items.insert(record.items.begin(), std::move(action.items[0]));
}

}  // namespace v3db::readers
