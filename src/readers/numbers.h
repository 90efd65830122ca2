// Numbers as people and their tools write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "v3db/shape.h"

namespace v3db::readers {

// Takes a decimal point or comma, a plus or a typographic minus sign, NaN and infinity, but no
// thousands separators. Does not trim.
std::optional<double> parse_number(std::string_view text);

// Digits alone.
std::optional<uint64_t> parse_count(std::string_view text);

// Digits, perhaps after a minus sign.
bool is_integer_text(std::string_view text);

// What tools write in place of a missing number, such as NA or #VALUE!.
bool is_missing_mark(std::string_view text);

// Without spaces, tabs and line ends at either end.
std::string_view trim_white(std::string_view text);

// A few more than a row can have.
inline constexpr size_t kMaxItems = 4 * size_t{kMaxDimension};

// Splits at runs of spaces, tabs and line ends. Stops after kMaxItems words.
void split_words(std::string_view text, std::vector<std::string_view>& out);

}  // namespace v3db::readers
