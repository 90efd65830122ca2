// A filter's JSON, its checks and its meaning.
#include "v3db/filter.h"

#include <algorithm>
#include <tuple>

#include "spec/attributes.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db {
namespace {

using Op = Filter::Op;

// By value.
constexpr std::string_view kOperators[] = {"$eq",  "$ne", "$in",  "$nin", "$gt",
                                           "$gte", "$lt", "$lte", "$and", "$or"};
constexpr json::Limits kFilterLimits = {size_t{1} << 20, 4096};

std::string_view name_of(Op op) { return kOperators[static_cast<size_t>(op)]; }
bool joins(Op op) { return op == Op::kAnd || op == Op::kOr; }
bool takes_list(Op op) { return op == Op::kIn || op == Op::kNin; }
bool orders(Op op) { return op >= Op::kGt && op <= Op::kLte; }

std::optional<Op> parse_operator(std::string_view name) {
  const auto* found = std::ranges::find(kOperators, name);
  if (found == std::end(kOperators)) return std::nullopt;
  return static_cast<Op>(found - kOperators);
}

Status unknown_operator(std::string_view name, std::string_view known) {
  return Status::failure("the filter has the operator " + quote(name) + " where it takes " +
                         std::string(known));
}

Status read_test(Op op, const std::string& attribute, const json::Value& operand, Filter& all) {
  Filter& test = all.parts.emplace_back(Filter{op, attribute});
  if (takes_list(op) && !operand.is_array()) {
    return Status::failure(std::string(name_of(op)) + " on " + quote(attribute) + " needs a list");
  }
  for (const json::Value& item :
       takes_list(op) ? std::span(operand.items()) : std::span(&operand, 1)) {
    Result<AttributeValue> value = value_from_json(item, attribute);
    if (!value.ok()) return value.status();
    test.values.push_back(std::move(*value));
  }
  return Status::success();
}

Status read_tests(const json::Value& member, Filter& all) {
  if (!member.is_object()) return read_test(Op::kEq, member.key(), member, all);
  if (member.items().empty()) {
    return Status::failure("the filter has no operator for " + quote(member.key()));
  }
  for (const json::Value& test : member.items()) {
    const std::optional<Op> op = parse_operator(test.key());
    if (!op || joins(*op)) {
      return unknown_operator(test.key(), "$eq, $ne, $in, $nin, $gt, $gte, $lt or $lte");
    }
    if (Status status = read_test(*op, member.key(), test, all); !status.ok()) return status;
  }
  return Status::success();
}

// The JSON parser has bounded the depth.
Result<Filter> read_conditions(const json::Value& value) {
  if (!value.is_object()) return Status::failure("a filter must be a JSON object");
  Filter all;
  for (const json::Value& member : value.items()) {
    if (!member.key().starts_with('$')) {
      if (Status status = read_tests(member, all); !status.ok()) return status;
      continue;
    }
    const std::optional<Op> op = parse_operator(member.key());
    if (!op || !joins(*op)) return unknown_operator(member.key(), "an attribute, $and or $or");
    if (!member.is_array()) return Status::failure(member.key() + " needs a list of filters");
    Filter& joined = all.parts.emplace_back(Filter{*op});
    for (const json::Value& item : member.items()) {
      Result<Filter> part = read_conditions(item);
      if (!part.ok()) return part;
      joined.parts.push_back(std::move(*part));
    }
  }
  return all;
}

// A test with no value counts as one, so that the count bounds the filter's size.
Status check_syntax(const Filter& filter, size_t depth, size_t& values) {
  if (filter.op > Op::kOr) return Status::failure("the filter has an unknown operator");
  if (!joins(filter.op)) {
    values += std::max<size_t>(1, filter.values.size());
    if (values > kMaxFilterValues) {
      return Status::failure("a filter holds at most " + std::to_string(kMaxFilterValues) +
                             " values");
    }
    if (takes_list(filter.op) || filter.values.size() == 1) return Status::success();
    return Status::failure(std::string(name_of(filter.op)) + " on " + quote(filter.attribute) +
                           " needs one value");
  }
  if (depth == kMaxFilterDepth) {
    return Status::failure("a filter nests $and and $or at most " +
                           std::to_string(kMaxFilterDepth) + " deep");
  }
  if (filter.parts.empty()) {
    return Status::failure("$and and $or need at least one filter, and none may be empty");
  }
  for (const Filter& part : filter.parts) {
    if (Status status = check_syntax(part, depth + 1, values); !status.ok()) return status;
  }
  return Status::success();
}

Status check_types(const Filter& filter, std::span<const AttributeSpec> declared) {
  for (const Filter& part : filter.parts) {
    if (Status status = check_types(part, declared); !status.ok()) return status;
  }
  if (joins(filter.op)) return Status::success();
  const Result<size_t> index = find_attribute(filter.attribute, declared);
  if (!index.ok()) return index.status();
  const AttributeSpec& spec = declared[*index];
  if (orders(filter.op) && spec.type != AttributeType::kInt) {
    return Status::failure(std::string(name_of(filter.op)) + " needs an int, but the attribute " +
                           quote(spec.name) + " has the type " + std::string(name_of(spec.type)));
  }
  for (const AttributeValue& value : filter.values) {
    if (Status status = check_value(value, spec); !status.ok()) return status;
  }
  return Status::success();
}

// By all that a proof shows first, so that the order of the parts tells nothing of their values.
std::weak_ordering compare(const Filter& a, const Filter& b, bool by_values) {
  const auto form = [](const Filter& f) {
    return std::tuple(joins(f.op), std::string_view(f.attribute), f.op, f.values.size(),
                      f.parts.size());
  };
  if (const auto order = form(a) <=> form(b); order != 0) return order;
  if (by_values && a.values != b.values) {
    return a.values < b.values ? std::weak_ordering::less : std::weak_ordering::greater;
  }
  for (size_t i = 0; i < a.parts.size(); ++i) {
    if (const auto order = compare(a.parts[i], b.parts[i], by_values); order != 0) return order;
  }
  return std::weak_ordering::equivalent;
}

void write_operand(const Filter& test, json::Writer& out) {
  if (takes_list(test.op)) out.begin_array();
  for (const AttributeValue& value : test.values) write_json(value, out);
  if (takes_list(test.op)) out.end_array();
}

void write_filter(const Filter& filter, json::Writer& out);

void write_joined(const Filter& filter, json::Writer& out) {
  out.key(name_of(filter.op)).begin_array();
  for (const Filter& part : filter.parts) write_filter(part, out);
  out.end_array();
}

// As the members of one object, unless two of them would have the same key.
void write_filter(const Filter& filter, json::Writer& out) {
  const auto parts = filter.op == Op::kAnd ? std::span(filter.parts) : std::span(&filter, 1);
  const auto clash = [](const Filter& a, const Filter& b) {
    return a.op == b.op && a.attribute == b.attribute;
  };
  out.begin_object();
  if (std::ranges::adjacent_find(parts, clash) != parts.end()) {
    write_joined(filter, out);
    out.end_object();
    return;
  }
  for (size_t first = 0, end = 0; first < parts.size(); first = end) {
    const Filter& part = parts[first];
    const auto same_key = [&](const Filter& f) {
      return !joins(f.op) && f.attribute == part.attribute;
    };
    end = first + 1;
    while (end < parts.size() && same_key(parts[end])) ++end;
    if (joins(part.op)) {
      write_joined(part, out);
    } else if (part.op == Op::kEq && end == first + 1) {
      write_operand(part, out.key(part.attribute));
    } else {
      out.key(part.attribute).begin_object();
      for (size_t i = first; i < end; ++i) write_operand(parts[i], out.key(name_of(parts[i].op)));
      out.end_object();
    }
  }
  out.end_object();
}

}  // namespace

Filter canonical(Filter filter) {
  if (!joins(filter.op)) {
    filter.parts.clear();
    return filter;
  }
  Filter flat{filter.op};
  for (Filter& given : filter.parts) {
    Filter part = canonical(std::move(given));
    if (part.op == flat.op && !part.parts.empty()) {
      std::ranges::move(part.parts, std::back_inserter(flat.parts));
    } else {
      flat.parts.push_back(std::move(part));
    }
  }
  std::ranges::sort(flat.parts, [](const Filter& a, const Filter& b) {
    const auto order = compare(a, b, false);
    return (order != 0 ? order : compare(a, b, true)) < 0;
  });
  return flat.parts.size() == 1 ? std::move(flat.parts[0]) : std::move(flat);
}

Result<std::optional<Filter>> filter_from_json(const json::Value& value) {
  Result<Filter> read = read_conditions(value);
  if (!read.ok()) return read.status();
  if (read->parts.empty()) return std::optional<Filter>();
  Filter filter = canonical(std::move(*read));
  size_t values = 0;
  if (Status status = check_syntax(filter, 0, values); !status.ok()) return status;
  return std::optional(std::move(filter));
}

Result<std::optional<Filter>> filter_from_json(std::string_view text) {
  const Result<json::Value> value = json::parse(text, kFilterLimits);
  if (!value.ok()) return Status::failure("the filter is not JSON: " + value.message());
  return filter_from_json(*value);
}

std::string to_json(const Filter& filter) {
  json::Writer out;
  write_filter(canonical(filter), out);
  return out.take();
}

Status validate(const Filter& filter, std::span<const AttributeSpec> declared) {
  size_t values = 0;
  if (Status status = check_syntax(filter, 0, values); !status.ok()) return status;
  return check_types(filter, declared);
}

bool matches(const Filter& filter, const Attributes& attributes) {
  const auto holds = [&](const Filter& part) { return matches(part, attributes); };
  if (filter.op == Op::kAnd) return std::ranges::all_of(filter.parts, holds);
  if (filter.op == Op::kOr) return std::ranges::any_of(filter.parts, holds);
  const bool negative = filter.op == Op::kNe || filter.op == Op::kNin;
  const auto found = attributes.find(filter.attribute);
  if (found == attributes.end()) return negative;
  const AttributeValue& value = found->second;
  switch (filter.op) {
    case Op::kGt:
      return value > filter.values[0];
    case Op::kGte:
      return value >= filter.values[0];
    case Op::kLt:
      return value < filter.values[0];
    case Op::kLte:
      return value <= filter.values[0];
    default:
      return negative != (std::ranges::find(filter.values, value) != filter.values.end());
  }
}

}  // namespace v3db
