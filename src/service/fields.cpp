#include "service/fields.h"

#include <fmt/format.h>

#include <algorithm>

#include "audit/spelling.h"
#include "service/failure.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db::service {

json::Value parse_body(const Request& request) {
  Result<json::Value> value = json::parse(request.body, {SIZE_MAX, kMaxJsonValues});
  if (!value.ok()) throw Failure(Code::kBadRequest, "cannot read the body: " + value.message());
  return std::move(*value);
}

Fields::Fields(const json::Value& object, std::string name,
               std::initializer_list<std::string_view> keys)
    : object_(object), name_(std::move(name)) {
  if (!object.is_object()) throw Failure(Code::kBadRequest, name_ + " must be a JSON object");
  if (const Status known = object.only_keys(keys); !known.ok()) {
    throw Failure(Code::kBadRequest, name_ + " has the " + known.message());
  }
}

const json::Value* Fields::find(std::string_view key) const {
  const json::Value* member = object_.find(key);
  return member == nullptr || member->is_null() ? nullptr : member;
}

void Fields::expected(std::string_view key, std::string_view what) const {
  throw Failure(Code::kBadRequest, fmt::format("\"{}\" in {} must be {}", key, name_, what));
}

const json::Value& Fields::required(std::string_view key) const {
  const json::Value* member = find(key);
  if (member == nullptr) expected(key, "given");
  return *member;
}

std::optional<uint64_t> Fields::count(std::string_view key, uint64_t most, uint64_t least) const {
  const json::Value* member = find(key);
  if (member == nullptr) return std::nullopt;
  const std::optional<uint64_t> value = member->as_u64();
  if (!value || *value < least || *value > most) {
    expected(key, fmt::format("a whole number from {} to {}", least, most));
  }
  return value;
}

std::optional<std::string> Fields::text(std::string_view key) const {
  const json::Value* member = find(key);
  if (member == nullptr) return std::nullopt;
  if (!member->is_string()) expected(key, "a string");
  return member->text();
}

bool Fields::flag(std::string_view key) const {
  const json::Value* member = find(key);
  if (member == nullptr) return false;
  if (!member->as_bool().has_value()) expected(key, "true or false");
  return *member->as_bool();
}

std::span<const json::Value> Fields::list(std::string_view key, size_t most) const {
  const json::Value& member = required(key);
  if (!member.is_array() || member.items().empty()) expected(key, "an array that is not empty");
  if (member.items().size() > most) {
    throw Failure(Code::kOverLimit,
                  fmt::format("\"{}\" has {} elements, but this service takes at most {} at once",
                              key, member.items().size(), most));
  }
  return member.items();
}

Security Fields::security() const {
  const std::optional<Security> level = parse_security(text("security").value_or("standard"));
  if (!level) expected("security", "compact, standard or high");
  return *level;
}

std::optional<Filter> Fields::filter(const Manifest& manifest) const {
  const json::Value* member = find("filter");
  if (member == nullptr) return std::nullopt;
  Result<std::optional<Filter>> filter = filter_from_json(*member);
  if (!filter.ok()) throw Failure(Code::kBadRequest, filter.message());
  if (!*filter) return std::nullopt;
  if (const Status valid = validate(**filter, manifest.attributes); !valid.ok()) {
    throw Failure(Code::kInvalid, valid.message());
  }
  return std::move(*filter);
}

std::vector<std::string> Fields::ids(size_t most) const {
  std::vector<std::string> ids;
  for (const json::Value& id : list("ids", most)) {
    ids.push_back(read_id(id, fmt::format("id {}", ids.size())));
  }
  return ids;
}

const std::string& read_id(const json::Value& id, const std::string& name) {
  if (!id.is_string() || id.text().empty() || id.text().size() > kMaxIdBytes) {
    throw Failure(Code::kBadRequest,
                  fmt::format("{} must be a string of 1 to {} bytes", name, kMaxIdBytes));
  }
  return id.text();
}

size_t append_vector(const json::Value& array, std::string_view name, std::vector<double>& out) {
  const auto fault = [&] {
    return Failure(Code::kBadRequest, fmt::format("{} must be an array of 1 to {} finite numbers",
                                                  name, kMaxDimension));
  };
  const size_t size = array.items().size();
  if (!array.is_array() || size == 0 || size > kMaxDimension) throw fault();
  for (const json::Value& item : array.items()) {
    const std::optional<double> value = item.as_double();
    if (!value) throw fault();
    out.push_back(*value);
  }
  return size;
}

std::vector<std::optional<uint64_t>> parse_parameters(
    const Request& request, std::initializer_list<std::string_view> names) {
  std::vector<std::optional<uint64_t>> values(names.size());
  for (std::string_view rest = request.query(); !rest.empty();) {
    std::optional<std::string_view> pair = auditing::cut(rest, '&');
    if (!pair) pair = std::exchange(rest, {});
    const std::string_view name = auditing::cut(*pair, '=').value_or(*pair);
    const size_t index = std::ranges::find(names, name) - names.begin();
    if (index == names.size()) {
      throw Failure(Code::kBadRequest, "this route has no parameter " + quote(name));
    }
    const uint64_t value = auditing::from_decimal(*pair).value_or(0);
    if (values[index] || value < 1 || value > kMaxVersion) {
      throw Failure(Code::kBadRequest,
                    fmt::format("the parameter \"{}\" must be one whole number from 1 to {}", name,
                                kMaxVersion));
    }
    values[index] = value;
  }
  return values;
}

}  // namespace v3db::service
