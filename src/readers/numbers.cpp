#include "readers/numbers.h"

#include <algorithm>
#include <charconv>
#include <string>

#include "json/decimal.h"
#include "readers/names.h"

namespace v3db::readers {
namespace {

bool is_white(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return std::nullopt;
  return error == std::errc() ? value : json::to_double(text);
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

std::string_view trim_white(std::string_view text) {
  while (!text.empty() && is_white(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_white(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace v3db::readers
