// Attributes as the numbers that a snapshot commits to, and that a filter compares.
#pragma once

#include <array>
#include <vector>

#include "v3db/attributes.h"

namespace v3db {

// Field elements; all zero for an absent attribute. An integer v is v + 2^53, false is 1 and true
// is 2. A keyword is its whole SHA-256 digest, so nobody can choose one that collides with another.
using Cells = std::array<uint64_t, 4>;

// How many of the cells a type uses.
constexpr uint32_t cell_count(AttributeType type) {
  return type == AttributeType::kKeyword ? 4 : 1;
}

// `value` must have passed check_value.
Cells cells_of(const AttributeValue& value);
// Adds one slot to a list's column of that attribute.
void append_cells(const Attributes& attributes, const AttributeSpec& spec,
                  std::vector<uint64_t>& column);

// Each failure names the attribute.
Result<size_t> find_attribute(std::string_view name, std::span<const AttributeSpec> declared);
Status check_value(const AttributeValue& value, const AttributeSpec& spec);
Result<AttributeValue> value_from_json(const json::Value& value, std::string_view attribute);

void write_json(const AttributeValue& value, json::Writer& out);

}  // namespace v3db
