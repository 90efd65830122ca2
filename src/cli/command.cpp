#include "cli/command.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "base/bytes.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

[[noreturn]] void expected(std::string_view what, std::string_view text) {
  refuse(fmt::format("expected {}, but got {}", what, quote(text)));
}

template <class T>
T chosen(std::optional<T> value, std::string_view choices, std::string_view text) {
  if (!value) expected(choices, text);
  return *value;
}

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

}  // namespace

void refuse(const std::string& message) { throw Error(ErrorKind::kBadInput, message); }

uint64_t parse_whole_number(std::string_view text, uint64_t least, uint64_t most) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error == std::errc::invalid_argument || end != text.end()) {
    expected("a whole number that is not negative", text);
  }
  if (error != std::errc() || value < least || value > most) {
    expected(fmt::format("a number from {} to {}", least, most), text);
  }
  return value;
}

void parse_value(std::string_view text, std::string& value) { value = text; }

void parse_value(std::string_view text, std::filesystem::path& value) {
  // An unset shell variable must not come to mean the working folder, or a flag left out.
  if (text.empty()) expected("a path", text);
  value = text;
}

void parse_value(std::string_view text, double& value) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !std::isfinite(value)) {
    expected("a number", text);
  }
}

void parse_value(std::string_view text, ByteCount& value) {
  constexpr std::string_view kExpected = "a size such as 512M or 2G";
  double number = 0;
  const char* end = std::from_chars(text.begin(), text.end(), number, std::chars_format::fixed).ptr;
  std::string unit = in_lower_case({end, text.end()});
  if (const size_t power = std::string_view("kmgt").find(unit[0]); power != std::string::npos) {
    number = std::ldexp(number, 10 * static_cast<int>(power + 1));
    unit.erase(0, unit.ends_with("ib") ? 2 : 1);
  }
  if (!(unit.empty() || unit == "b") || !(number >= 1 && number < 0x1p63)) {
    expected(kExpected, text);
  }
  value.bytes = static_cast<uint64_t>(number);
}

void parse_value(std::string_view text, Bytes32& value) {
  value = chosen(bytes32_from_hex(text), "64 hexadecimal digits", text);
}

void parse_value(std::string_view text, Metric& value) {
  std::string name = in_lower_case(text);
  std::erase_if(name, [](char c) { return c == '-' || c == '_' || c == ' '; });
  for (const std::string_view alias : {"ip", "dotproduct", "innerproduct", "mips"}) {
    if (name == alias) name = name_of(Metric::kDot);
  }
  value = chosen(parse_metric(name), "l2, cosine or dot", text);
}

void parse_value(std::string_view text, Design& value) {
  value = chosen(parse_design(text), "multiset or circuit-only", text);
}

void parse_value(std::string_view text, Security& value) {
  value = chosen(parse_security(text), "compact, standard or high", text);
}

void parse_value(std::string_view text, AttributeSpec& value) {
  value = or_throw(parse_attribute_spec(text));
}

void parse_value(std::string_view text, std::optional<Filter>& value) {
  value = or_throw(filter_from_json(text));
}

Flag& Usage::add_call(std::string_view spelling, std::string help,
                      std::function<void(std::string_view)> set) {
  const size_t space = std::min(spelling.find(' '), spelling.size());
  return flags.emplace_back(
      Flag{.name = std::string(spelling.substr(0, space)),
           .value_name = std::string(spelling.substr(std::min(space + 1, spelling.size()))),
           .help = std::move(help),
           .group = group,
           .set = std::move(set)});
}

}  // namespace v3db::cli
