// Decimal numbers as JSON spells them: -?digits[.digits][e[+-]digits], of any length.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace v3db::json {

struct WholeNumber {
  bool negative = false;  // never for zero
  uint64_t magnitude = 0;
};

// Without rounding. Empty for a fraction or a magnitude of 2^64 or more.
std::optional<WholeNumber> to_whole_number(std::string_view number);

// Correctly rounded, in any locale. Infinite when too large, and zero when too small.
double to_double(std::string_view number);

}  // namespace v3db::json
