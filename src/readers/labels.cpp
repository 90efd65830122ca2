#include "readers/labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "readers/names.h"
#include "readers/numbers.h"
#include "spec/attributes.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

// A data frame writes a column of whole numbers that has gaps as 2021.0.
std::optional<int64_t> whole_number_of(std::string_view text) {
  const size_t point = text.find('.');
  if (point != text.npos && text.find_first_not_of('0', point + 1) == text.npos) {
    text = text.substr(0, point);
  }
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<bool> truth_of(std::string_view text) {
  constexpr std::string_view kTrue[] = {"true", "t", "yes", "y", "1", "1.0"};
  constexpr std::string_view kFalse[] = {"false", "f", "no", "n", "0", "0.0"};
  const std::string key = name_key(text);
  if (std::ranges::count(kTrue, key) > 0) return true;
  if (std::ranges::count(kFalse, key) > 0) return false;
  return std::nullopt;
}

}  // namespace

void Label::set(const std::string& name, std::optional<AttributeValue> value) {
  if (value) {
    attributes.emplace(name, std::move(*value));
  } else {
    unset.push_back(name);
  }
}

std::optional<std::string> id_fault(std::string_view id) {
  if (id.empty()) return "the id is empty; every row needs one";
  if (id.size() > kMaxIdBytes) {
    return fmt::format("the id has {} bytes, and the limit is {}", id.size(), kMaxIdBytes);
  }
  if (!is_utf8(id)) return fmt::format("the id {} is not UTF-8", quote(id));
  return std::nullopt;
}

std::optional<std::string> payload_fault(const std::optional<std::string>& payload) {
  if (payload && payload->size() > kMaxPayloadBytes) {
    return fmt::format("the payload has {} bytes, and the limit is {} MiB", payload->size(),
                       kMaxPayloadBytes >> 20);
  }
  if (payload && !is_utf8(*payload)) return "the payload is not UTF-8";
  return std::nullopt;
}

Result<std::optional<AttributeValue>> attribute_from_text(std::string_view text,
                                                          const AttributeSpec& spec) {
  std::optional<AttributeValue> value;
  // "NA" is a keyword like any other: it is Namibia's code.
  const bool is_keyword = spec.type == AttributeType::kKeyword;
  if (!is_keyword) text = trim(text);
  if (text.empty() || (!is_keyword && (is_missing_mark(text) || name_key(text) == "nan"))) {
    return value;
  }
  if (is_keyword) value = std::string(text);
  if (spec.type == AttributeType::kInt) value = whole_number_of(text);
  if (spec.type == AttributeType::kBool) value = truth_of(text);
  if (!value) {
    return Status::failure(fmt::format(
        "the attribute {} has the type {}, but its value {} is not {}", quote(spec.name),
        name_of(spec.type), quote(text),
        spec.type == AttributeType::kInt ? "a whole number below 2^53" : "true or false"));
  }
  if (Status status = check_value(*value, spec); !status.ok()) return status;
  return value;
}

std::vector<std::string> payload_columns_of(const ReadOptions& options,
                                            const std::function<bool(const std::string&)>& exists) {
  std::vector<std::string> columns;
  const auto add = [&](const std::string& names) {
    const bool is_one = !exists || names.find(',') == names.npos || exists(names);
    for (size_t start = 0; start < names.size();) {
      const size_t end = is_one ? names.size() : std::min(names.find(',', start), names.size());
      const std::string name = names.substr(start, end - start);
      if (!name.empty() && std::ranges::count(columns, name) == 0) columns.push_back(name);
      start = end + 1;
    }
  };
  add(options.payload_column);
  for (const std::string& column : options.payload_columns) add(column);
  return columns;
}

}  // namespace v3db::readers
