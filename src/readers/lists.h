// A whole vector in one cell or string: printed as a list, or as float32 in base64.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace v3db::readers {

// Splits "[1, 2]", "[1 2]", "{1,2}", "(1|2)", "[0,5; 1,5]" or "tensor([1, 2], dtype=...)", with or
// without what is around the numbers, into trimmed items. Returns false if a bracket is not closed.
// Stops as split_words does.
bool split_list(std::string_view text, std::vector<std::string_view>& out);

// Little-endian float32. Empty if the text is not base64, or if the sizes of the values show that
// its bytes are of another type.
std::optional<std::vector<float>> floats_from_base64(std::string_view text);

// The length of the vector in a cell, or 0 if the cell does not look like one without its name.
size_t list_length(std::string_view text);

// How long the list is that `text` starts with, if brackets enclose it on one line; else 0.
size_t enclosed_list_size(std::string_view text);

// Whether it is one number with a list's punctuation on one side, as "[0.5" and "0.5," are.
bool is_list_fragment(std::string_view text);

// Whether text that is no list could be a damaged one, or one in an unknown notation.
bool resembles_vector(std::string_view text);

}  // namespace v3db::readers
