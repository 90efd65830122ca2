#include "readers/table_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "readers/json_tree.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

// Whether a space follows each delimiter. A payload's own space is no sign of that, and writers
// often leave it out before a quote.
bool is_spaced_out(const Record& record, std::span<const size_t> payloads) {
  bool seen = false;
  for (size_t i = 1; i < record.cells.size(); ++i) {
    const Cell& cell = record.cells[i];
    if (!cell.indented && !cell.quoted && !cell.raw.empty()) return false;
    seen = seen || (cell.indented && std::ranges::count(payloads, i) == 0);
  }
  return seen;
}

}  // namespace

TableRows::TableRows(TextInput text, Dialect dialect, std::span<const Record> sample,
                     TableHeader header, TableColumns columns, std::vector<AttributeSpec> declared)
    : text_(std::move(text)),
      dialect_(dialect),
      header_(std::move(header)),
      columns_(std::move(columns)),
      declared_(std::move(declared)) {
  spaced_out_ = header_.names.empty()
                    ? is_spaced_out(sample[header_.records_above], columns_.payloads)
                    : is_spaced_out(sample[header_.records_above - 1], {});
  for (size_t i = 0; i < header_.records_above; ++i) next_record();
}

LabelParts TableRows::parts() const {
  return {columns_.id.has_value(), !columns_.payloads.empty(), columns_.has_attributes()};
}

void TableRows::refuse(const Message& cause) const {
  text_.input().refuse(Message::of("row {} (line {}): {}", rows_ - 1, line_, cause));
}

void TableRows::refuse(size_t column, const Message& cause) const {
  text_.input().refuse(
      Message::of("row {} (line {}), {}: {}", rows_ - 1, line_, header_.label(column), cause));
}

bool TableRows::next_record() {
  do {
    for (size_t window = window_;; window_ = window = text_.widen(window)) {
      const std::string_view text = text_.input().peek(window);
      if (text.empty()) return false;
      if (split_record(text, text.size() < window, dialect_, record_)) break;
    }
    // The window follows the records' length, so that most are split only once.
    window_ = std::clamp<size_t>(2 * record_.bytes, 4096, kMaxLineBytes);
    line_ = text_.line_number();
    text_.consume(record_.bytes, record_.lines);
    if (record_.cells.size() > 1 && record_.is_blank() && rows_ > 0 && !first_gap_) {
      first_gap_ = line_;
    }
  } while (record_.is_blank());
  return true;
}

void TableRows::check_shape() const {
  const std::vector<Cell>& cells = record_.cells;
  if (record_.open_quote) refuse("a quote is never closed; the file is truncated or badly quoted");
  if (record_.stray_quote) {
    refuse(
        Message::of("a quote opens here and closes on line {}, around lines that look like rows; "
                    "quote that cell and double the quote, or pass {} if it is all one cell",
                    line_ + record_.lines - 1, Option("format", "csv")));
  }
  if (cells.size() < header_.width) {
    refuse(cells.size(),
           fmt::format("the row is too short, with {} cells instead of {}; correct or remove it",
                       cells.size(), header_.width));
  }
  const auto check_empty = [&](size_t i) {
    if (cells[i].trimmed().empty()) return;
    refuse(i, fmt::format("the table has no such column, but this row has {} there; quote text "
                          "that holds the separator, or correct the row",
                          quote(cells[i].trimmed())));
  };
  for (const size_t i : columns_.empty) check_empty(i);
  for (size_t i = header_.width; i < cells.size(); ++i) check_empty(i);
}

std::string TableRows::id_at(size_t column) {
  const Cell& cell = record_.cells[column];
  std::string id = text_.decode(cell.quoted ? record_.text(column) : cell.trimmed(), line_);
  if (id.find('\n') != id.npos && id.find(dialect_.delimiter) != id.npos) {
    refuse("a stray quote joins several rows into one id; remove or double it");
  }
  // A tool that held whole-number ids as floats writes 12 as 12.0 or 1.200000e+01.
  const size_t point = id.find_first_of(".,");
  if (!columns_.has_whole_ids || point == id.npos || !parse_number(id)) return id;
  const double value = parse_number(id).value_or(0);
  if (value != std::floor(value)) return id;
  const size_t decimals = std::min(id.find_first_of("eE"), id.size()) - point - 1;
  const bool has_exponent = id.find_first_of("eE") != id.npos;
  if (std::fabs(value) >= 0x1p53 ||
      (has_exponent && std::fabs(value) >= std::pow(10, decimals + 1))) {
    refuse(
        fmt::format("the id {} may have been rounded as a float; export the ids as "
                    "text or integers",
                    quote(id)));
  }
  return std::to_string(static_cast<int64_t>(value));
}

std::string TableRows::text_at(size_t column) {
  std::string text = text_.decode(record_.text(column), line_);
  if (spaced_out_ && cell(column).indented && !cell(column).quoted) text.erase(0, 1);
  return text;
}

std::optional<std::string> TableRows::payload() {
  if (columns_.payloads.size() == 1) {
    std::string text = text_at(columns_.payloads[0]);
    if (text.empty()) return std::nullopt;
    return text;
  }
  json::Writer out;
  out.begin_object();
  for (const size_t column : columns_.payloads) {
    const bool has_own_name = !header_.names.empty() && !header_.names[column].empty() &&
                              header_.lookup(header_.names[column]) == column;
    out.key(has_own_name ? header_.names[column] : std::to_string(column + 1));
    const std::string text = text_at(column);
    text.empty() ? out.null() : out.string(text);
  }
  return out.end_object().take();
}

void TableRows::read_attributes(Label& label) {
  const std::string text = columns_.objects ? text_at(*columns_.objects) : "";
  const bool is_object = trim(text).starts_with("{\"");
  const Result<JsonNode> object = is_object ? parse_tree(text, line_) : JsonNode();
  if (!object.ok()) refuse(columns_.objects.value_or(0), object.message());
  for (size_t i = 0; i < declared_.size(); ++i) {
    const AttributeSpec& spec = declared_[i];
    const std::optional<size_t> column = columns_.attributes[i];
    const JsonNode* member = object->find(spec.name);
    if (!column && member == nullptr) continue;
    // As in an id, spaces around a value are the file's unless it is quoted.
    Result<std::optional<AttributeValue>> value =
        !column ? attribute_of(*member, spec)
                : attribute_from_text(cell(*column).quoted
                                          ? text_at(*column)
                                          : text_.decode(cell(*column).trimmed(), line_),
                                      spec);
    if (!value.ok()) refuse(value.message());
    label.set(spec.name, std::move(*value));
  }
}

bool TableRows::next(Label& label) {
  if (!next_record()) return false;
  ++rows_;
  // A data frame writes a row of NaN as separators alone, and later rows then move up.
  if (first_gap_ && !columns_.id && !std::exchange(told_of_gap_, true)) {
    text_.notify(fmt::format("line {} has no values, and is not counted as a row", *first_gap_));
  }
  check_shape();
  if (columns_.id) label.id = id_at(*columns_.id);
  if (!columns_.payloads.empty()) label.payload = payload();
  if (columns_.has_attributes()) read_attributes(label);
  return true;
}

}  // namespace v3db::readers
