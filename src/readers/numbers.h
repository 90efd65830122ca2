// Numbers and lists of numbers as people and their tools write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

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

// Splits at runs of spaces, tabs and line ends. Stops after a few more words than a row can have.
void split_words(std::string_view text, std::vector<std::string_view>& out);

// Splits "[1, 2]", "[1 2]", "{1,2}" or "[0,5; 1,5]", with or without the brackets, into trimmed
// items. Returns false if a bracket is not closed. Stops as split_words does.
bool split_list(std::string_view text, std::vector<std::string_view>& out);

// The length of the list in a cell, or 0 if the cell does not look like a list of numbers.
size_t list_length(std::string_view text);

}  // namespace v3db::readers
