// Code points in and out of UTF-8.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace v3db::json {

inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

struct CodePoint {
  char32_t value = 0;
  size_t size = 0;  // in bytes; 0 if the text does not start with well-formed UTF-8
};

// `text` must not be empty.
CodePoint first_code_point(std::string_view text);
void append_utf8(char32_t value, std::string& out);

// Whether a terminal would obey or hide the character instead of drawing it.
bool is_hidden(char32_t value);

}  // namespace v3db::json
