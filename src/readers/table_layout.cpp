#include "readers/table_layout.h"

#include <fmt/format.h>

#include <algorithm>

#include "readers/labels.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "v3db/text.h"

namespace v3db::readers {

std::string TableHeader::label(size_t column) const {
  if (column < names.size() && !names[column].empty()) return "column " + quote(names[column]);
  return fmt::format("column {}", column + 1);
}

std::string TableHeader::labels(std::span<const size_t> columns) const {
  constexpr size_t kShown = 6;
  std::string out;
  for (size_t i = 0; i < std::min(columns.size(), kShown); ++i) {
    out += (i == 0 ? "" : ", ") + label(columns[i]);
  }
  return columns.size() > kShown ? fmt::format("{} and {} more", out, columns.size() - kShown)
                                 : out;
}

std::optional<size_t> TableHeader::lookup(std::string_view wanted) const {
  if (const auto named = find_name(names, wanted)) return named;
  const size_t number = parse_count(wanted).value_or(0);
  return number >= 1 && number <= width ? std::optional(number - 1) : std::nullopt;
}

size_t TableHeader::resolve(const Option& option, std::string_view wanted,
                            const Input& input) const {
  if (const auto column = lookup(wanted)) return *column;
  input.refuse(Message::of("{} names {}, but the columns are {}numbered from 1 to {}", option,
                           quote(wanted), names.empty() ? "" : list_names(names) + ", ", width));
}

std::vector<size_t> TableHeader::resolve_payloads(const ReadOptions& options,
                                                  const Input& input) const {
  std::vector<size_t> columns;
  const auto exists = [&](const std::string& name) { return lookup(name).has_value(); };
  for (const std::string& name : payload_columns_of(options, exists)) {
    if (name == kNoColumn) continue;
    const size_t column = resolve(option_of(Role::kPayload), name, input);
    if (std::ranges::count(columns, column) == 0) columns.push_back(column);
  }
  return columns;
}

bool TableColumns::has_attributes() const {
  return objects || std::ranges::any_of(attributes, &std::optional<size_t>::has_value);
}

bool TableColumns::uses(size_t column) const {
  const auto has = [&](const auto& columns) { return std::ranges::count(columns, column) > 0; };
  return id == column || objects == column || has(payloads) || has(attributes) || has(vector);
}

void find_attribute_columns(const TableHeader& header, std::span<const AttributeSpec> declared,
                            TableColumns& columns) {
  for (const AttributeSpec& spec : declared) {
    if (columns.attributes.emplace_back(find_name(header.names, spec.name))) continue;
    for (const char* name : {"attributes", "metadata", "payload"}) {
      if (!columns.objects) columns.objects = find_name(header.names, name);
    }
  }
}

void report_columns(const TableHeader& header, const TableColumns& columns, const TextInput& text) {
  if (header.names.empty() && columns.vector.size() == header.width) return;
  std::vector<bool> is_accounted(header.width);
  for (const auto* some : {&columns.vector, &columns.empty, &columns.ignored}) {
    for (const size_t i : *some) is_accounted[i] = true;
  }
  std::vector<size_t> unused;
  for (size_t i = 0; i < header.width; ++i) {
    if (!is_accounted[i] && !columns.uses(i)) unused.push_back(i);
  }
  std::string message;
  const auto add = [&](const std::string& part) {
    message += (message.empty() ? "reading " : ", ") + part;
  };
  if (!columns.vector.empty()) add("vectors from " + header.label(columns.vector.front()));
  if (columns.vector.size() > 1) message += " to " + header.label(columns.vector.back());
  if (columns.id) add("ids from " + header.label(*columns.id));
  if (!columns.payloads.empty()) add("payloads from " + header.labels(columns.payloads));
  if (!unused.empty())
    message += (message.empty() ? "leaving out " : "; leaving out ") + header.labels(unused);
  if (!message.empty()) text.notify(message);
}

}  // namespace v3db::readers
