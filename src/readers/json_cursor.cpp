#include "readers/json_cursor.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "json/utf8.h"
#include "readers/json_tree.h"
#include "readers/names.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr std::string_view kJsonSpace = " \t\r\n";
constexpr size_t kFirstWindow = 16384;

bool starts_comment(std::string_view text) {
  return text.starts_with("//") || text.starts_with('#') || text.starts_with("```");
}

// Finds where a string, an array or an object ends, by quotes and brackets alone.
struct ValueScanner {
  size_t depth = 0;
  bool in_string = false;
  bool escaped = false;  // the text so far ends with a string's backslash

  // How much of `text` is still the value, if it ends there. It also ends where it cannot be valid.
  std::optional<size_t> feed(std::string_view text) {
    static constexpr auto kMatters = [] {
      std::array<bool, 256> table{};
      for (const char c : std::string_view("{}[]\"\\\n")) table[c] = true;
      return table;
    }();
    size_t i = escaped ? 1 : 0;
    for (; i < text.size(); ++i) {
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
      if (is_closed()) return i + 1;
    }
    escaped = i > text.size();
    return std::nullopt;
  }

  bool is_closed() const { return depth == 0 && !in_string; }
};

bool is_enclosed(char first) { return first == '{' || first == '[' || first == '"'; }

std::optional<size_t> value_length(std::string_view text) {
  if (!text.empty() && is_enclosed(text[0])) return ValueScanner().feed(text);
  const size_t end = text.find_first_of(" \t\r\n,]}", 1);
  return end == text.npos ? std::nullopt : std::optional(end);
}

}  // namespace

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

JsonCursor::JsonCursor(TextInput text, bool lists_are_documents)
    : text_(std::move(text)), lists_are_documents_(lists_are_documents) {}

// Whether the bracket ahead opens an array of documents.
bool JsonCursor::opens_documents() {
  if (!lists_are_documents_) return true;
  const std::string_view text = text_.input().peek(4096);
  const size_t inside = text.find_first_not_of(kJsonSpace, 1);
  return inside == text.npos || text.substr(inside, 1).find_first_of("{[]") == 0;
}

bool JsonCursor::next_document() {
  for (std::string_view text; !(text = text_.input().peek(3)).empty();) {
    const char c = text[0];
    if (const size_t size = line_end_size(text); size != 0) {
      text_.consume(size, 1);
    } else if (text == json::kByteOrderMark) {
      text_.consume(text.size(), 0);
    } else if (std::string_view comment; starts_comment(text)) {
      text_.line(comment);
    } else if (c == ' ' || c == '\t' || c == ',') {
      text_.consume(1, 0);
    } else if (in_array_ ? c == ']' : c == '[' && opens_documents()) {
      in_array_ = !in_array_;
      text_.consume(1, 0);
    } else {
      ++documents_;
      return true;
    }
  }
  if (!in_array_) return false;
  text_.input().refuse(fmt::format(
      "the array has no closing bracket after {} rows, so the file is truncated", documents_));
}

char JsonCursor::first() {
  for (std::string_view text; !(text = text_.input().peek(2)).empty();) {
    if (kJsonSpace.find(text[0]) == kJsonSpace.npos) return text[0];
    const size_t line_end = line_end_size(text);
    text_.consume(std::max<size_t>(line_end, 1), line_end == 0 ? 0 : 1);
  }
  refuse("the file ends inside an array or an object, so it is truncated");
}

bool JsonCursor::ends_within(size_t bytes) {
  first();
  const std::string_view text = text_.input().peek(bytes);
  return text.size() < bytes || value_length(text);
}

std::string JsonCursor::take() {
  first();
  std::string_view source;
  for (size_t window = kFirstWindow;; window = text_.widen(window)) {
    source = text_.input().peek(window);
    const std::optional<size_t> length = value_length(source);
    if (length) source = source.substr(0, *length);
    if (length || source.size() < window) break;
  }
  std::string text = text_.decode(source, line());
  text_.consume(source.size(), count_line_ends(source));
  return text;
}

void JsonCursor::skip() {
  if (is_enclosed(first())) {
    skip_from(0);
  } else {
    take();
  }
}

void JsonCursor::skip_from(size_t depth) {
  ValueScanner scanner{.depth = depth};
  for (std::optional<size_t> end; !end;) {
    std::string_view text = text_.input().peek(kFirstWindow);
    if (text.empty()) refuse("the file ends inside a value, so it is truncated");
    // Half of a CRLF would count as a line of its own.
    if (text.size() > 1 && text.ends_with('\r')) text.remove_suffix(1);
    end = scanner.feed(text);
    text = text.substr(0, end.value_or(text.size()));
    text_.consume(text.size(), count_line_ends(text));
  }
  if (scanner.is_closed()) return;
  refuse(scanner.in_string
             ? "invalid JSON: a string holds a line break without an escape"
             : fmt::format("invalid JSON: nesting is deeper than {} levels", json::kMaxDepth));
}

JsonCursor::Container JsonCursor::enter() {
  const bool is_object = first() == '{';
  text_.consume(1, 0);
  return {is_object};
}

void JsonCursor::expect(char token, std::string_view what) {
  if (first() != token) {
    refuse(fmt::format("invalid JSON: expected {}, but found {}", what,
                       quote(text_.input().peek(24))));
  }
  if (token != '"') text_.consume(1, 0);
}

bool JsonCursor::next_member(Container& container, std::string& key) {
  key.clear();
  if (first() == (container.is_object ? '}' : ']')) {
    text_.consume(1, 0);
    return false;
  }
  if (container.members++ > 0) expect(',', container.is_object ? "a comma or }" : "a comma or ]");
  if (!container.is_object) return true;
  expect('"', "a key in double quotes");
  const std::string spelled = take();
  Result<JsonNode> name = parse_tree(spelled, line());
  if (!name.ok()) refuse(name.message());
  key = std::move(name->text);
  expect(':', "a colon");
  return true;
}

void JsonCursor::refuse(const Message& cause) const {
  text_.input().refuse(Message::of("line {}: {}", line(), cause));
}

}  // namespace v3db::readers
