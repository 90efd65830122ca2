#include "readers/lists.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "audit/spelling.h"
#include "readers/elements.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "v3db/shape.h"

namespace v3db::readers {
namespace {

constexpr std::string_view kOpeners = "[{(";
constexpr std::string_view kClosers = "]})";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_base64_character(char c) {
  return is_digit(c) || is_letter(c) || c == '+' || c == '/' || c == '=';
}

// Of the name in "np.array(", or 0.
size_t callee_size(std::string_view text) {
  size_t size = 0;
  while (size < text.size() && size < 32 &&
         (is_letter(text[size]) || (size > 0 && (text[size] == '.' || is_digit(text[size]))))) {
    ++size;
  }
  return text.substr(size).starts_with('(') ? size : 0;
}

bool is_enclosed_list(std::string_view text) {
  // This runs on every cell, and most are numbers.
  if (text.empty() || is_digit(text[0]) || text[0] == '-') return false;
  return kOpeners.find(text[callee_size(text)]) != kOpeners.npos;
}

// Python prints a list of scalars as [np.float32(0.5), ...], and some tools quote numbers.
std::string_view unwrap_item(std::string_view item) {
  if (item.size() > 2 && item.front() == item.back() && (item[0] == '"' || item[0] == '\'')) {
    return item.substr(1, item.size() - 2);
  }
  if (!item.ends_with(')') || !(item.starts_with("np.") || item.starts_with("tensor(")))
    return item;
  const size_t name = callee_size(item);
  return name == 0 ? item : item.substr(name + 1, item.size() - name - 2);
}

// Takes off the brackets and the call around a list.
bool unwrap_list(std::string_view& text) {
  // Inside brackets, a call is an item's.
  for (bool is_outermost = true; is_enclosed_list(text); is_outermost = false) {
    const size_t name = callee_size(text);
    if (name > 0 && !is_outermost && !text.substr(name).starts_with("([")) break;
    const char opener = text[name];
    if (!text.ends_with(kClosers[kOpeners.find(opener)]) || text.size() < name + 2) return false;
    text = trim_white(text.substr(name + 1, text.size() - name - 2));
    // What follows the list in a call, such as dtype=float32, is no part of it.
    const size_t close = name > 0 && text.starts_with('[') ? text.rfind(']') : text.npos;
    if (close != text.npos && text.find('=', close) != text.npos) {
      text = text.substr(0, close + 1);
    }
  }
  return true;
}

// One in eight random words is so ordinary.
bool is_ordinary(float value) {
  return value == 0 || (std::fabs(value) > 1e-6F && std::fabs(value) < 1e3F);
}

// The upper half of an ordinary float64 reads as about 1 or 2. Its lower half is random, or ends
// in 29 zero bits if it was widened from float32.
bool are_halves_of_doubles(const std::vector<float>& values) {
  bool is_likely = values.size() >= 8;
  for (size_t i = 0; i + 1 < values.size(); i += 2) {
    const float high = std::fabs(values[i + 1]);
    if (high >= 8 || (high < 0.25F && high != 0)) return false;
    if (is_ordinary(values[i]) && std::bit_cast<uint32_t>(values[i]) << 3 != 0) return false;
    is_likely = is_likely || !is_ordinary(values[i]);
  }
  return is_likely && values.size() % 2 == 0;
}

size_t base64_length(std::string_view text) {
  if (text.size() < 12 || !is_base64_character(text[2])) return 0;
  const std::optional<std::vector<float>> values = floats_from_base64(text);
  if (!values) return 0;
  // A digest or a key hardly ever passes.
  const size_t ordinary = std::ranges::count_if(*values, is_ordinary);
  return 10 * ordinary > 9 * values->size() ? values->size() : 0;
}

}  // namespace

bool split_list(std::string_view text, std::vector<std::string_view>& out) {
  out.clear();
  text = trim_white(text);
  if (!unwrap_list(text)) return false;
  const char separator = text.find(';') != text.npos   ? ';'
                         : text.find('|') != text.npos ? '|'
                                                       : ',';
  if (text.find(separator) == text.npos) {
    split_words(text, out);
  } else {
    for (size_t start = 0; start <= text.size() && out.size() < kMaxItems;) {
      const size_t end = std::min(text.find(separator, start), text.size());
      out.push_back(trim_white(text.substr(start, end - start)));
      start = end + 1;
    }
  }
  for (std::string_view& item : out) item = unwrap_item(item);
  return true;
}

std::optional<std::vector<float>> floats_from_base64(std::string_view text) {
  text = trim_white(text);
  if (text.size() > 3 && text.starts_with("b'") && text.ends_with('\'')) {
    text = text.substr(2, text.size() - 3);
  }
  if (text.size() > 6 * kMaxItems || !std::ranges::all_of(text, is_base64_character)) {
    return std::nullopt;
  }
  const std::optional<std::vector<uint8_t>> bytes = auditing::from_base64(text);
  if (!bytes || bytes->size() < 4) return std::nullopt;
  // MongoDB's binary vectors start with their type, which is 0x27 for float32, and a zero.
  const size_t lead = bytes->size() % 4 == 2 && (*bytes)[0] == 0x27 && (*bytes)[1] == 0 ? 2 : 0;
  if (bytes->size() % 4 != lead) return std::nullopt;
  std::vector<float> values(bytes->size() / 4);
  convert(Element{}, reinterpret_cast<const char*>(bytes->data()) + lead, values.size(),
          values.data());
  // Other types and byte orders give huge values, or float16's pairs only tiny ones.
  float largest = 0;
  for (const float value : values) largest = std::max(largest, std::fabs(value));
  if (largest == 0) return values;
  if (largest < 1e-5F || largest > 1e9F || are_halves_of_doubles(values)) return std::nullopt;
  return values;
}

size_t list_length(std::string_view text) {
  text = trim_white(text);
  if (text.empty()) return 0;
  // Without square or curly brackets, only two decimal points set a list apart from a number, a
  // date or a remark.
  const size_t name = callee_size(text);
  const bool bracketed = text[0] == '[' || text[0] == '{' || text.substr(name).starts_with("([");
  if (!bracketed && text.find('.') == text.rfind('.')) return base64_length(text);
  std::vector<std::string_view> items;
  // A pair in parentheses is more often a place or a size.
  const size_t least = bracketed ? 1 : text[name] == '(' ? 3 : 2;
  if (!split_list(text, items) || items.size() < least) return 0;
  const size_t numbers = std::ranges::count_if(
      items, [](std::string_view item) { return parse_number(item).has_value(); });
  return numbers == items.size() || (bracketed && 2 * numbers >= items.size()) ? items.size() : 0;
}

size_t enclosed_list_size(std::string_view text) {
  if (!is_enclosed_list(text)) return 0;
  const size_t open = callee_size(text);
  const size_t first = text.substr(0, open + 8).find_first_not_of("[{( ", open);
  if (first == text.npos) return 0;
  const std::string_view item = text.substr(first, 64);
  const std::string_view number = item.substr(0, item.find_first_of(",;| \t]})"));
  if (!parse_number(number) && !number.starts_with("np.")) return 0;
  size_t depth = 0;
  // The bound on depth keeps a line of brackets that never close from costing quadratic time.
  for (size_t i = open; i < text.size() && depth < 4 && text[i] != '\n' && text[i] != '\r'; ++i) {
    const char c = text[i];
    if (c == '[' || c == '{' || c == '(') ++depth;
    if ((c == ']' || c == '}' || c == ')') && --depth == 0) return i + 1;
  }
  return 0;
}

bool is_list_fragment(std::string_view text) {
  const size_t first = text.find_first_not_of("[{(<\"'");
  const size_t last = text.find_last_not_of("]})>\"',;|");
  if (first == text.npos || last == text.npos || last < first) return false;
  const std::string_view number = text.substr(first, last + 1 - first);
  const bool is_cut = (first > 0) != (last + 1 < text.size()) || text.ends_with(',');
  return is_cut && number.find('.') != number.npos && parse_number(number);
}

bool resembles_vector(std::string_view text) {
  if (text.size() >= 160 && std::ranges::all_of(text, is_base64_character)) return true;
  if (4 * std::ranges::count_if(text, is_digit) < std::ssize(text)) return false;
  // Two decimals with no word between them.
  bool follows_decimal = false;
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find_first_not_of("0123456789.", start), text.size());
    const std::string_view word = text.substr(start, end - start);
    const bool is_decimal =
        word.size() > 2 && word.find('.') < word.size() - 1 && parse_number(word);
    if (is_decimal && follows_decimal) return true;
    const bool meets_word =
        end < text.size() && is_letter(text[end]) && text[end] != 'e' && text[end] != 'E';
    follows_decimal = (follows_decimal || is_decimal) && !meets_word;
    start = end + 1;
  }
  return false;
}

}  // namespace v3db::readers
