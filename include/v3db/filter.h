// A condition on attributes, written as in MongoDB: {"tenant": "acme", "year": {"$gte": 2020}}.
#pragma once

#include <optional>
#include <vector>

#include "v3db/attributes.h"

namespace v3db {

// A filter may hold this many values in all, and nest $and and $or this deep.
inline constexpr size_t kMaxFilterValues = 64;
inline constexpr size_t kMaxFilterDepth = 8;

struct Filter {
  // An item without the attribute matches only kNe and kNin. The four orderings take integers.
  enum class Op : uint8_t { kEq, kNe, kIn, kNin, kGt, kGte, kLt, kLte, kAnd, kOr };

  Op op = Op::kAnd;
  std::string attribute;               // unless it is kAnd or kOr
  std::vector<AttributeValue> values;  // any number for kIn and kNin, and otherwise one
  std::vector<Filter> parts;           // of kAnd and kOr: at least one

  bool operator==(const Filter&) const = default;
};

// These check the syntax and the limits. The empty object, which matches all, gives no filter.
// Conditions come back in one fixed order, so that the order of an object's keys does not matter.
Result<std::optional<Filter>> filter_from_json(std::string_view text);
Result<std::optional<Filter>> filter_from_json(const json::Value& value);
std::string to_json(const Filter& filter);

// The same condition as the parser would give it: flattened, and in that fixed order.
Filter canonical(Filter filter);

// Fails, naming the attribute, if it is not declared, or a value or an operator does not suit its
// type; and if the filter is past the limits.
Status validate(const Filter& filter, std::span<const AttributeSpec> declared);

// The definition of a match. `filter` must be valid.
bool matches(const Filter& filter, const Attributes& attributes);

}  // namespace v3db
