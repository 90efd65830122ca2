#include "readers/json_records.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "json/decimal.h"
#include "json/parser.h"
#include "json/utf8.h"
#include "readers/numbers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr std::string_view kJsonSpace = " \t\r\n";
constexpr size_t kMaxRecordValues = size_t{1} << 20;
constexpr size_t kMaxRecordKeys = 1024;

bool starts_comment(std::string_view text) {
  return text.starts_with("//") || text.starts_with('#') || text.starts_with("```");
}

// The length of the value that `text` starts with, judged by quotes and brackets alone.
std::optional<size_t> value_length(std::string_view text) {
  if (text.substr(0, 1).find_first_of("{[\"") != 0) {
    const size_t end = text.find_first_of(" \t\r\n,]", 1);
    return end == text.npos ? std::nullopt : std::optional(end);
  }
  static constexpr auto kMatters = [] {
    std::array<bool, 256> table{};
    for (const char c : std::string_view("{}[]\"\\\n")) table[c] = true;
    return table;
  }();
  size_t depth = 0;
  bool in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (!kMatters[static_cast<uint8_t>(c)]) continue;
    if (c == '"') {
      in_string = !in_string;
    } else if (in_string) {
      if (c == '\n') return i + 1;
      if (c == '\\') ++i;
    } else if (c == '{' || c == '[') {
      if (++depth > json::kMaxDepth) return i + 1;
    } else if (c == '}' || c == ']') {
      --depth;
    }
    if (depth == 0 && !in_string) return i + 1;
  }
  return std::nullopt;
}

// The list of bare numbers that `text` starts with, or nothing.
std::string_view leading_list(std::string_view text) {
  if (!text.starts_with('[')) return {};
  const size_t first = text.find_first_not_of(kJsonSpace, 1);
  if (first == text.npos || text.substr(first, 1).find_first_of("-0123456789NI") != 0) return {};
  const std::string_view list = text.substr(0, text.find(']') + 1);
  for (const char c : {'"', '[', '{'}) {
    if (list.find(c, 1) != list.npos) return {};
  }
  return list;
}

bool parse_member(json::Parser& parser, JsonMember& member) {
  const std::string_view rest = parser.rest();
  const size_t start = parser.position();
  member.source = leading_list(rest);
  member.is_list = !member.source.empty();
  parser.skip(member.source.size());
  if (!member.is_list && !parser.value(member.value, 1)) return false;
  member.source = rest.substr(0, parser.position() - start);
  return true;
}

bool parse_members(json::Parser& parser, JsonRecord& record) {
  record.is_object = parser.take('{');
  if (!record.is_object) return parse_member(parser, record.members.emplace_back());
  if (parser.take('}')) return true;
  do {
    JsonMember& member = record.members.emplace_back();
    if (!parser.key(member.key) || !parse_member(parser, member)) return false;
  } while (record.members.size() <= kMaxRecordKeys && parser.take(','));
  std::vector<std::string_view> keys;
  keys.reserve(record.members.size());
  for (const JsonMember& member : record.members) keys.emplace_back(member.key);
  return parser.distinct(std::move(keys)) && parser.expect('}', "a comma or }");
}

}  // namespace

const JsonMember* JsonRecord::find(std::string_view key) const {
  for (const JsonMember& member : members) {
    if (member.key == key) return &member;
  }
  return nullptr;
}

bool is_json(std::string_view sample) {
  const auto skip_space = [](std::string_view text) {
    return text.substr(std::min(text.find_first_not_of(kJsonSpace), text.size()));
  };
  for (sample = skip_space(sample); starts_comment(sample);) {
    sample = skip_space(sample.substr(std::min(sample.find_first_of("\r\n"), sample.size())));
  }
  if (sample.empty() || (sample[0] != '{' && sample[0] != '[')) return false;
  const std::string_view inside = skip_space(sample.substr(1));
  if (sample[0] == '{') return inside.starts_with('"') || inside.starts_with('\'');
  if (inside.substr(0, 1).find_first_of("{[]\"") == 0) return true;
  // A list with more cells after it is a row of a table.
  const std::string_view list = leading_list(sample);
  if (list.empty()) return inside.substr(0, 1).find_first_of("-0123456789") == 0;
  std::string_view after = trim(sample.substr(list.size()));
  if (after.starts_with(',')) after = trim(after.substr(1));
  return after.empty() || line_end_size(after) != 0;
}

JsonRecords::JsonRecords(TextInput text, bool lists_are_records)
    : text_(std::move(text)), lists_are_records_(lists_are_records) {
  // Some records may leave out a key, so the keys are gathered from several.
  for (size_t bytes = 0; rows_ < 100 && bytes < (size_t{1} << 20) && read_ahead();) {
    const JsonRecord& record = ahead_.back();
    bytes += record.text.size();
    for (const JsonMember& member : record.members) {
      if (record.is_object && keys_.size() < kMaxRecordKeys &&
          std::find(keys_.begin(), keys_.end(), member.key) == keys_.end()) {
        keys_.push_back(member.key);
      }
    }
  }
}

const JsonRecord* JsonRecords::next() {
  if (holding_) ahead_.pop_front();
  holding_ = !ahead_.empty() || read_ahead();
  return first();
}

// Whether the bracket ahead opens an array of records.
bool JsonRecords::opens_records() {
  if (!lists_are_records_) return true;
  const std::string_view text = text_.input().peek(4096);
  const size_t inside = text.find_first_not_of(kJsonSpace, 1);
  return inside == text.npos || text.substr(inside, 1).find_first_of("{[]") == 0;
}

// Passes over what lies between records.
bool JsonRecords::find_start() {
  for (;;) {
    const std::string_view text = text_.input().peek(3);
    if (text.empty()) return false;
    const char c = text[0];
    if (const size_t size = line_end_size(text); size != 0) {
      text_.consume(size, 1);
    } else if (text == json::kByteOrderMark) {
      text_.consume(text.size(), 0);
    } else if (std::string_view comment; starts_comment(text)) {
      text_.line(comment);
    } else if (c == ' ' || c == '\t' || c == ',') {
      text_.consume(1, 0);
    } else if (in_array_ ? c == ']' : c == '[' && opens_records()) {
      in_array_ = !in_array_;
      text_.consume(1, 0);
    } else {
      return true;
    }
  }
}

bool JsonRecords::read_ahead() {
  if (!find_start()) {
    if (!in_array_) return false;
    text_.input().refuse(fmt::format(
        "the array has no closing bracket after {} rows, so the file is truncated", rows_));
  }
  std::string_view source;
  for (size_t window = 16384;; window = text_.widen(window)) {
    source = text_.input().peek(window);
    const std::optional<size_t> length = value_length(source);
    if (length) source = source.substr(0, *length);
    if (length || source.size() < window) break;
  }
  JsonRecord& record = ahead_.emplace_back();
  record.row = rows_++;
  record.line = text_.line_number();
  record.text = text_.decode(source, record.line);
  text_.consume(source.size(), count_line_ends(source));
  parse(record);
  return true;
}

void JsonRecords::parse(JsonRecord& record) const {
  json::Parser parser(record.text, kMaxRecordValues);
  const bool parsed = parse_members(parser, record) && parser.end();
  if (record.members.size() > kMaxRecordKeys) {
    refuse(record, fmt::format("the record has more than {} keys; write one object for each "
                               "vector, such as {{\"id\": \"a\", \"vector\": [1, 2]}}",
                               kMaxRecordKeys));
  }
  if (parsed) return;
  const std::string_view before = std::string_view(record.text).substr(0, parser.position());
  const size_t lines = count_line_ends(before);
  refuse(record,
         fmt::format("invalid JSON at {}column {}: {}",
                     lines == 0 ? "" : fmt::format("line {}, ", record.line + lines),
                     before.size() - (before.find_last_of("\r\n") + 1) + 1, parser.error()));
}

void JsonRecords::refuse(const JsonRecord& record, const std::string& cause) const {
  text_.input().refuse(fmt::format("row {} (line {}): {}", record.row, record.line, cause));
}

std::optional<std::string> JsonRecords::choose_key(Role role, const std::string& option) const {
  if (option == kNoColumn) return std::nullopt;
  const std::optional<size_t> found =
      option.empty() ? pick_name(keys_, role, text_.input()) : find_name(keys_, option);
  if (found) return keys_[*found];
  if (option.empty()) return std::nullopt;
  text_.input().refuse(fmt::format("{} names {}, but the records have {}", flag_of(role),
                                   quote(option), keys_.empty() ? "no keys" : list_names(keys_)));
}

std::optional<std::string> JsonRecords::choose_payload_key(const std::string& option) const {
  const std::optional<std::string> key = choose_key(Role::kPayload, option);
  return key || !option.empty() || ignores_keys_ ? key : "payload";
}

void JsonRecords::ignore(const std::vector<std::string>& keys) {
  for (const std::string& key : keys) {
    const std::optional<size_t> found = find_name(keys_, key);
    if (!found) {
      text_.input().refuse(fmt::format("--ignore-column names {}, but the records have {}",
                                       quote(key), list_names(keys_)));
    }
    keys_.erase(keys_.begin() + static_cast<ptrdiff_t>(*found));
    ignores_keys_ = true;
  }
}

void JsonRecords::report_unused(const std::vector<std::optional<std::string>>& used) const {
  std::vector<std::string> unused;
  for (const std::string& key : keys_) {
    if (std::find(used.begin(), used.end(), key) == used.end()) unused.push_back(key);
  }
  if (unused.empty()) return;
  text_.notify(fmt::format("leaving out {}; --id-column and --payload-column choose other keys",
                           list_names(unused)));
}

std::string JsonRecords::id_of(const JsonRecord& record, const std::string& key) const {
  const JsonMember* member = record.find(key);
  if (member == nullptr) refuse(record, quote(key) + " is missing; every row needs an id");
  const json::Value& id = member->value;
  if (id.is_string() || (id.is_number() && is_integer_text(id.text()))) return id.text();
  // Past 2^53, a number with a point or an exponent has been through a float and lost digits.
  const auto whole = id.is_number() ? json::to_whole_number(id.text()) : std::nullopt;
  if (!whole || whole->magnitude >= uint64_t{1} << 53) {
    refuse(record, fmt::format("the id is {}, but must be a string or an integer written in full",
                               printable(member->source, 40)));
  }
  return fmt::format("{}{}", whole->negative ? "-" : "", whole->magnitude);
}

std::optional<std::string> JsonRecords::payload_of(const JsonRecord& record,
                                                   const std::string& key) {
  const JsonMember* member = record.find(key);
  if (member == nullptr || member->source == "null") return std::nullopt;
  return member->value.is_string() ? member->value.text() : std::string(member->source);
}

}  // namespace v3db::readers
