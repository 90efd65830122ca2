// Users' text: whether it is UTF-8, and how to show it without letting it drive a terminal.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace v3db {

// Well-formed UTF-8: no overlong form, surrogate or code point above U+10FFFF.
bool is_utf8(std::string_view text);

// One line of valid UTF-8 that shows `text`. Control, bidirectional and invisible characters become
// \n, \t, \r or \u{202e}, a byte that is not UTF-8 becomes \xe9, and a backslash is doubled. Text
// of more than `max_characters` shown characters is cut to that many, the last being an ellipsis.
std::string printable(std::string_view text, size_t max_characters = SIZE_MAX);

// printable(), cut to a length that suits a message, in double quotes.
std::string quote(std::string_view text);

}  // namespace v3db
