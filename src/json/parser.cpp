#include "json/parser.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "json/utf8.h"
#include "v3db/text.h"

namespace v3db::json {

bool Parser::fail(std::string message) {
  error_ = std::move(message);
  return false;
}

bool Parser::unexpected(std::string_view what) {
  const std::string_view found = text_.substr(position_, 24);
  return fail("expected " + std::string(what) + ", but " +
              (found.empty() ? "the text ends" : "found " + quote(found)));
}

std::string_view Parser::rest() {
  while (position_ < text_.size()) {
    const char c = text_[position_];
    if (c != ' ' && c != '\n' && c != '\r' && c != '\t') break;
    ++position_;
  }
  return text_.substr(position_);
}

bool Parser::take(char token) {
  if (!rest().starts_with(token)) return false;
  ++position_;
  return true;
}

bool Parser::take_here(std::string_view any_of) {
  if (position_ == text_.size() || any_of.find(text_[position_]) == std::string_view::npos) {
    return false;
  }
  ++position_;
  return true;
}

bool Parser::expect(char token, std::string_view what) { return take(token) || unexpected(what); }

bool Parser::end() { return rest().empty() || unexpected("nothing after the value"); }

bool Parser::key(std::string& out) {
  return expect('"', "a key in double quotes") && string(out) && expect(':', "a colon");
}

bool Parser::distinct(std::vector<std::string_view> keys) {
  std::sort(keys.begin(), keys.end());
  const auto twice = std::adjacent_find(keys.begin(), keys.end());
  return twice == keys.end() || fail("duplicate key " + quote(*twice));
}

bool Parser::value(Value& out, uint32_t depth) {
  if (++values_ > max_values_) {
    return fail("there are more than " + std::to_string(max_values_) + " values");
  }
  return rest().starts_with('{') || rest().starts_with('[') ? container(out, depth + 1)
                                                            : scalar(out);
}

bool Parser::scalar(Value& out) {
  const std::string_view ahead = rest();
  const char first = ahead.empty() ? ' ' : ahead[0];
  if (take('"')) {
    out.type_ = Value::Type::kString;
    return string(out.text_);
  }
  if (first == '-' || (first >= '0' && first <= '9')) {
    out.type_ = Value::Type::kNumber;
    return number(out.text_);
  }
  for (const std::string_view word : {"null", "true", "false"}) {
    if (!ahead.starts_with(word)) continue;
    out.type_ = word == "null" ? Value::Type::kNull : Value::Type::kBool;
    out.text_ = word;
    position_ += word.size();
    return true;
  }
  return unexpected("a value");
}

bool Parser::nests(uint32_t depth) {
  return depth <= kMaxDepth ||
         fail("nesting is deeper than " + std::to_string(kMaxDepth) + " levels");
}

// Checks a value's syntax, and keeps nothing of it.
bool Parser::pass_over(uint32_t depth) {
  Value unused;
  const bool is_object = take('{');
  if (!is_object && !take('[')) return scalar(unused);
  if (!nests(depth + 1)) return false;
  if (take(is_object ? '}' : ']')) return true;
  do {
    unused.key_.clear();
    if ((is_object && !key(unused.key_)) || !pass_over(depth + 1)) return false;
  } while (take(','));
  return is_object ? expect('}', "a comma or }") : expect(']', "a comma or ]");
}

bool Parser::member(Value& out, uint32_t depth) {
  if (!key(out.key_)) return false;
  if (long_array_.empty() || out.key_ != long_array_ || !rest().starts_with('[')) {
    return value(out, depth);
  }
  const size_t start = position_;
  if (!pass_over(depth)) return false;
  ++values_;
  out.type_ = Value::Type::kArray;
  out.text_ = text_.substr(start, position_ - start);
  return true;
}

bool Parser::container(Value& out, uint32_t depth) {
  if (!nests(depth)) return false;
  const bool is_object = text_[position_++] == '{';
  out.type_ = is_object ? Value::Type::kObject : Value::Type::kArray;
  if (take(is_object ? '}' : ']')) return true;
  do {
    Value& item = out.items_.emplace_back();
    if (!(is_object ? member(item, depth) : value(item, depth))) return false;
  } while (take(','));
  if (!is_object) return expect(']', "a comma or ]");
  std::vector<std::string_view> keys;
  keys.reserve(out.items_.size());
  for (const Value& item : out.items_) keys.emplace_back(item.key_);
  return distinct(std::move(keys)) && expect('}', "a comma or }");
}

// Starts after the opening quote.
bool Parser::string(std::string& out) {
  size_t start = position_;
  while (position_ < text_.size()) {
    const auto byte = static_cast<uint8_t>(text_[position_]);
    if (byte == '"' || byte == '\\') {
      out.append(text_.substr(start, position_++ - start));
      if (byte == '"') return true;
      if (!escape(out)) return false;
      start = position_;
    } else if (byte < 0x20) {
      return fail("a string holds a line break or another control character without an escape");
    } else {
      const size_t size = byte < 0x80 ? 1 : first_code_point(text_.substr(position_)).size;
      if (size == 0) return fail("a string is not valid UTF-8");
      position_ += size;
    }
  }
  return unexpected("a closing quote");
}

// Starts after the backslash.
bool Parser::escape(std::string& out) {
  constexpr std::string_view kNames = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  if (take_here(kNames)) {
    out += kMeanings[kNames.find(text_[position_ - 1])];
    return true;
  }
  char32_t point = 0;
  if (!code_unit(point)) return false;
  if (point >= 0xd800 && point <= 0xdfff) {
    char32_t low = 0;
    if (point > 0xdbff || !take_here("\\") || !code_unit(low) || low < 0xdc00 || low > 0xdfff) {
      return fail("a string holds half of a surrogate pair");
    }
    point = 0x10000 + ((point - 0xd800) << 10) + (low - 0xdc00);
  }
  append_utf8(point, out);
  return true;
}

bool Parser::code_unit(char32_t& out) {
  if (!take_here("u")) return unexpected("an escape after the backslash");
  const std::string_view hex = text_.substr(position_, 4);
  uint32_t unit = 0;
  if (std::from_chars(hex.data(), hex.data() + hex.size(), unit, 16).ptr - hex.data() != 4) {
    return unexpected("four hexadecimal digits");
  }
  position_ += 4;
  out = unit;
  return true;
}

bool Parser::digits() {
  const size_t start = position_;
  while (position_ < text_.size() && text_[position_] >= '0' && text_[position_] <= '9') {
    ++position_;
  }
  return position_ > start || unexpected("a digit");
}

bool Parser::number(std::string& out) {
  const size_t start = position_;
  take_here("-");
  if (!take_here("0") && !digits()) return false;
  if (take_here(".") && !digits()) return false;
  if (take_here("eE")) {
    take_here("+-");
    if (!digits()) return false;
  }
  out = text_.substr(start, position_ - start);
  return true;
}

Status Value::for_each(size_t max_values, const std::function<bool(const Value&)>& visit) const {
  if (!is_array()) return Status::success();
  for (const Value& item : items_) {
    if (!visit(item)) break;
  }
  // The text of a long array has passed the grammar, so each element follows a bracket or a comma.
  for (std::string_view rest = text_; rest.size() > 1;) {
    Parser parser(rest.substr(1), max_values);
    if (parser.take(']')) break;
    Value item;
    if (!parser.value(item, 0)) return Status::failure(parser.error());
    if (!visit(item)) break;
    rest = parser.rest();
  }
  return Status::success();
}

Result<Value> parse(std::string_view text, const Limits& limits) {
  if (text.size() > limits.bytes) {
    return Status::failure("the JSON text is longer than " + std::to_string(limits.bytes) +
                           " bytes");
  }
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(3);
  Parser parser(text, limits.values, limits.long_array);
  Value value;
  if (parser.value(value, 0) && parser.end()) return value;
  const std::string_view before = text.substr(0, parser.position());
  const auto line = std::count(before.begin(), before.end(), '\n') + 1;
  const size_t column = before.size() - (before.rfind('\n') + 1) + 1;
  return Status::failure("invalid JSON at line " + std::to_string(line) + ", column " +
                         std::to_string(column) + ": " + parser.error());
}

}  // namespace v3db::json
