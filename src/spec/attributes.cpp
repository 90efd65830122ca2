#include "spec/attributes.h"

#include <algorithm>

#include "hash/sha256.h"
#include "hash/word.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db {
namespace {

constexpr std::string_view kAttributeTypeNames[] = {"keyword", "int", "bool"};

std::string attribute_named(std::string_view name) { return "the attribute " + quote(name); }

}  // namespace

std::string_view name_of(AttributeType type) {
  const size_t index = static_cast<size_t>(type) - 1;
  return index < std::size(kAttributeTypeNames) ? kAttributeTypeNames[index] : std::string_view();
}

std::optional<AttributeType> parse_attribute_type(std::string_view name) {
  for (size_t i = 0; i < std::size(kAttributeTypeNames); ++i) {
    if (kAttributeTypeNames[i] == name) return static_cast<AttributeType>(i + 1);
  }
  return std::nullopt;
}

Result<AttributeSpec> parse_attribute_spec(std::string_view text) {
  const size_t colon = text.rfind(':');
  const auto type =
      colon == std::string_view::npos ? std::nullopt : parse_attribute_type(text.substr(colon + 1));
  if (!type) {
    return Status::failure(attribute_named(text) +
                           " must be written as NAME:keyword, NAME:int or NAME:bool");
  }
  AttributeSpec spec{std::string(text.substr(0, colon)), *type};
  if (Status status = validate(std::span(&spec, 1)); !status.ok()) return status;
  return spec;
}

AttributeType type_of(const AttributeValue& value) {
  return static_cast<AttributeType>(value.index() + 1);
}

Status validate(std::span<const AttributeSpec> declared) {
  if (declared.size() > kMaxAttributes) {
    return Status::failure("there are " + std::to_string(declared.size()) +
                           " attributes, but a collection has at most " +
                           std::to_string(kMaxAttributes));
  }
  for (size_t i = 0; i < declared.size(); ++i) {
    const std::string& name = declared[i].name;
    if (name.empty() || name.size() > kMaxAttributeNameBytes || name[0] == '$' || !is_utf8(name)) {
      return Status::failure(attribute_named(name) + " needs a name of 1 to " +
                             std::to_string(kMaxAttributeNameBytes) +
                             " bytes of UTF-8 that does not start with $");
    }
    if (name_of(declared[i].type).empty()) {
      return Status::failure(attribute_named(name) + " has an unknown type");
    }
    if (std::ranges::count(declared, name, &AttributeSpec::name) > 1) {
      return Status::failure(attribute_named(name) + " is declared twice");
    }
  }
  return Status::success();
}

Result<size_t> find_attribute(std::string_view name, std::span<const AttributeSpec> declared) {
  const auto found = std::ranges::find(declared, name, &AttributeSpec::name);
  if (found != declared.end()) return static_cast<size_t>(found - declared.begin());
  std::string names;
  for (const AttributeSpec& spec : declared)
    names += (names.empty() ? "" : ", ") + quote(spec.name);
  return Status::failure(attribute_named(name) + " is not declared; the collection has " +
                         (names.empty() ? "no attributes" : names));
}

Status check_value(const AttributeValue& value, const AttributeSpec& spec) {
  if (type_of(value) != spec.type) {
    json::Writer shown;
    write_json(value, shown);
    return Status::failure(attribute_named(spec.name) + " has the type " +
                           std::string(name_of(spec.type)) + ", but its value " +
                           printable(shown.take(), 60) + " has the type " +
                           std::string(name_of(type_of(value))));
  }
  const auto* keyword = std::get_if<std::string>(&value);
  if (keyword != nullptr && (keyword->size() > kMaxKeywordBytes || !is_utf8(*keyword))) {
    return Status::failure("a value of " + attribute_named(spec.name) + " must be at most " +
                           std::to_string(kMaxKeywordBytes) + " bytes of UTF-8");
  }
  const auto* number = std::get_if<int64_t>(&value);
  if (number != nullptr && (*number < -kMaxAttributeInt || *number > kMaxAttributeInt)) {
    return Status::failure("the value " + std::to_string(*number) + " of " +
                           attribute_named(spec.name) + " must be below 2^53 in magnitude");
  }
  return Status::success();
}

Status validate(const Attributes& attributes, std::span<const AttributeSpec> declared) {
  for (const auto& [name, value] : attributes) {
    const Result<size_t> index = find_attribute(name, declared);
    if (!index.ok()) return index.status();
    if (Status status = check_value(value, declared[*index]); !status.ok()) return status;
  }
  return Status::success();
}

Result<AttributeValue> value_from_json(const json::Value& value, std::string_view attribute) {
  if (value.is_string()) return AttributeValue(value.text());
  if (const auto on = value.as_bool()) return AttributeValue(*on);
  if (const auto number = value.as_i64()) return AttributeValue(*number);
  if (value.is_number()) {
    return Status::failure("the value " + printable(value.text(), 40) + " of " +
                           attribute_named(attribute) +
                           " must be a whole number below 2^53 in magnitude");
  }
  return Status::failure("a value of " + attribute_named(attribute) +
                         " must be a string, a whole number, true or false");
}

Result<Attributes> attributes_from_json(const json::Value& value) {
  if (!value.is_object()) return Status::failure("attributes must be a JSON object");
  Attributes attributes;
  for (const json::Value& member : value.items()) {
    if (member.is_null()) continue;
    Result<AttributeValue> read = value_from_json(member, member.key());
    if (!read.ok()) return read.status();
    attributes.emplace(member.key(), std::move(*read));
  }
  return attributes;
}

void write_json(const AttributeValue& value, json::Writer& out) {
  if (const auto* keyword = std::get_if<std::string>(&value)) out.string(*keyword);
  if (const auto* number = std::get_if<int64_t>(&value)) out.number(*number);
  if (const auto* on = std::get_if<bool>(&value)) out.boolean(*on);
}

void write_json(const Attributes& attributes, json::Writer& out) {
  out.begin_object();
  for (const auto& [name, value] : attributes) write_json(value, out.key(name));
  out.end_object();
}

Cells cells_of(const AttributeValue& value) {
  if (const auto* number = std::get_if<int64_t>(&value)) {
    return {static_cast<uint64_t>(*number + kMaxAttributeInt + 1)};
  }
  if (const auto* on = std::get_if<bool>(&value)) return {*on ? 2U : 1U};
  const hash::Word digest = hash::to_word(
      hash::sha256({as_bytes("v3db keyword 2"), as_bytes(*std::get_if<std::string>(&value))}));
  return {digest[0].value(), digest[1].value(), digest[2].value(), digest[3].value()};
}

void append_cells(const Attributes& attributes, const AttributeSpec& spec,
                  std::vector<uint64_t>& column) {
  const auto found = attributes.find(spec.name);
  const Cells cells = found == attributes.end() ? Cells{} : cells_of(found->second);
  column.insert(column.end(), cells.begin(), cells.begin() + cell_count(spec.type));
}

}  // namespace v3db
