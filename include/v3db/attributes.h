// What items can be filtered by. Attributes are declared when a collection is built, and any of
// them may be absent from any item.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "v3db/status.h"

namespace v3db {

namespace json {
class Value;
class Writer;
}  // namespace json

inline constexpr size_t kMaxAttributes = 32;
inline constexpr size_t kMaxAttributeNameBytes = 64;
inline constexpr size_t kMaxKeywordBytes = 1024;
// In magnitude: what every JSON reader holds exactly.
inline constexpr int64_t kMaxAttributeInt = (int64_t{1} << 53) - 1;

enum class AttributeType : uint8_t { kKeyword = 1, kInt = 2, kBool = 3 };

// "keyword", "int" and "bool"; empty for any other value.
std::string_view name_of(AttributeType type);
std::optional<AttributeType> parse_attribute_type(std::string_view name);

struct AttributeSpec {
  std::string name;  // UTF-8, not empty, and not starting with '$'
  AttributeType type = AttributeType::kKeyword;

  bool operator==(const AttributeSpec&) const = default;
};

// From "NAME:TYPE".
Result<AttributeSpec> parse_attribute_spec(std::string_view text);

using AttributeValue = std::variant<std::string, int64_t, bool>;
// An absent attribute has no entry.
using Attributes = std::map<std::string, AttributeValue, std::less<>>;

AttributeType type_of(const AttributeValue& value);

// Each failure names the attribute: a bad or repeated name, or too many; a name that is not
// declared, or a value of the wrong type or beyond its limit.
Status validate(std::span<const AttributeSpec> declared);
Status validate(const Attributes& attributes, std::span<const AttributeSpec> declared);

// An object of strings, whole numbers and booleans. A null stands for an absent attribute.
Result<Attributes> attributes_from_json(const json::Value& value);
void write_json(const Attributes& attributes, json::Writer& out);

}  // namespace v3db
