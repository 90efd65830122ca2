#include "readers/numbers.h"

#include <algorithm>
#include <charconv>
#include <string>

#include "json/decimal.h"
#include "readers/names.h"
#include "v3db/shape.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxItems = 4 * size_t{kMaxDimension};

bool is_white(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

std::string_view trim_white(std::string_view text) {
  while (!text.empty() && is_white(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_white(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return std::nullopt;
  return error == std::errc() ? value : json::to_double(text);
}

// Python prints a list of NumPy scalars as [np.float32(0.5), ...], and some tools quote numbers.
std::string_view unwrap_item(std::string_view item) {
  if (item.size() > 2 && item.front() == '"' && item.back() == '"') {
    return item.substr(1, item.size() - 2);
  }
  if (item.ends_with(')') && item.starts_with("np.") && item.find('(') != item.npos) {
    item.remove_suffix(1);
    item.remove_prefix(item.find('(') + 1);
  }
  return item;
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (const std::optional<double> value = parse_plain_number(text)) return value;
  constexpr std::string_view kMinus = "\xe2\x88\x92";
  if (text.size() > 1000 || text.ends_with(',') || text.starts_with("+-")) return std::nullopt;
  std::string plain(text.substr(text.starts_with('+') ? 1 : 0));
  for (size_t i = plain.find(kMinus); i != plain.npos; i = plain.find(kMinus, i)) {
    plain.erase(i, kMinus.size() - 1)[i] = '-';
  }
  std::replace(plain.begin(), plain.end(), ',', '.');
  return parse_plain_number(plain);
}

std::optional<uint64_t> parse_count(std::string_view text) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

bool is_integer_text(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() &&
         std::all_of(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
}

bool is_missing_mark(std::string_view text) {
  if (text.size() > 8) return false;
  const std::string key = name_key(text);
  return key == "na" || key == "n/a" || key == "#n/a" || key == "<na>" || key == "null" ||
         key == "none" || key == "\\n" || (key.starts_with('#') && key.ends_with('!'));
}

void split_words(std::string_view text, std::vector<std::string_view>& out) {
  out.clear();
  for (size_t i = 0; i < text.size() && out.size() < kMaxItems; ++i) {
    const size_t start = i;
    while (i < text.size() && !is_white(text[i])) ++i;
    if (i > start) out.push_back(text.substr(start, i - start));
  }
}

bool split_list(std::string_view text, std::vector<std::string_view>& out) {
  out.clear();
  text = trim_white(text);
  while (text.starts_with('[') || text.starts_with('{')) {
    if (!text.ends_with(text[0] == '[' ? ']' : '}')) return false;
    text = trim_white(text.substr(1, text.size() - 2));
  }
  const char separator = text.find(';') != text.npos ? ';' : ',';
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

size_t list_length(std::string_view text) {
  text = trim_white(text);
  if (text.empty()) return 0;
  // Without brackets, only two decimal points set a list apart from a number or a date.
  const bool bracketed = text.starts_with('[') || text.starts_with('{');
  if (!bracketed && text.find('.') == text.rfind('.')) return 0;
  std::vector<std::string_view> items;
  if (!split_list(text, items) || (!bracketed && items.size() < 2)) return 0;
  const size_t numbers = std::count_if(items.begin(), items.end(), [](std::string_view item) {
    return parse_number(item).has_value();
  });
  return numbers == items.size() || (bracketed && 2 * numbers >= items.size()) ? items.size() : 0;
}

}  // namespace v3db::readers
