#include "json/decimal.h"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <string>

#include "base/nearest_rounding.h"

namespace v3db::json {
namespace {

// The value is digits x 10^exponent, and the digits have no zero at either end.
struct Decimal {
  bool negative = false;
  std::string digits;
  int64_t exponent = 0;
};

Decimal split_decimal(std::string_view number) {
  constexpr int64_t kCap = int64_t{1} << 50;
  Decimal out{.negative = number.starts_with('-')};
  const size_t mark = std::min(number.find_first_of("eE"), number.size());
  for (const char c : number.substr(mark)) {
    // The cap is beyond the length of any text, so the digits cannot make up for it.
    if (c >= '0' && c <= '9') out.exponent = std::min(out.exponent * 10 + (c - '0'), kCap);
  }
  if (number.find('-', mark) != std::string_view::npos) out.exponent = -out.exponent;
  bool in_fraction = false;
  for (const char c : number.substr(0, mark)) {
    if (c == '.') in_fraction = true;
    if (c < '0' || c > '9') continue;
    if (in_fraction) --out.exponent;
    if (c != '0' || !out.digits.empty()) out.digits += c;
  }
  for (; out.digits.ends_with('0'); out.digits.pop_back()) ++out.exponent;
  return out;
}

}  // namespace

std::optional<WholeNumber> to_whole_number(std::string_view number) {
  Decimal decimal = split_decimal(number);
  if (decimal.digits.empty()) return WholeNumber{};
  if (decimal.exponent < 0 || decimal.exponent > 20) return std::nullopt;
  decimal.digits.append(static_cast<size_t>(decimal.exponent), '0');
  WholeNumber whole{.negative = decimal.negative};
  const char* first = decimal.digits.data();
  if (std::from_chars(first, first + decimal.digits.size(), whole.magnitude).ec != std::errc()) {
    return std::nullopt;
  }
  return whole;
}

double to_double(std::string_view number) {
  const NearestRounding rounding;
  double value = 0;
#ifdef __cpp_lib_to_chars
  if (std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc()) {
    return value;
  }
#endif
  // Spelled without a decimal point, the number means the same to strtod in every locale.
  const Decimal decimal = split_decimal(number);
  const std::string plain = "0" + decimal.digits + "e" + std::to_string(decimal.exponent);
  value = std::strtod(plain.c_str(), nullptr);
  return decimal.negative ? -value : value;
}

}  // namespace v3db::json
