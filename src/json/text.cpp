#include "v3db/text.h"

#include <charconv>
#include <cstring>

#include "json/utf8.h"

namespace v3db {
namespace {

std::string hex_digits(uint32_t value) {
  char digits[8];
  return {digits, std::to_chars(digits, digits + sizeof digits, value, 16).ptr};
}

// Empty for a character that stands for itself.
std::string terminal_escape(std::string_view text, json::CodePoint point) {
  if (point.size == 0) return "\\x" + hex_digits(static_cast<uint8_t>(text[0]));
  if (point.value == '\\') return "\\\\";
  if (point.value == '\n') return "\\n";
  if (point.value == '\r') return "\\r";
  if (point.value == '\t') return "\\t";
  return json::is_hidden(point.value) ? "\\u{" + hex_digits(point.value) + "}" : "";
}

}  // namespace

bool is_utf8(std::string_view text) {
  for (size_t i = 0; i < text.size();) {
    uint64_t eight = 0x80;
    if (text.size() - i >= sizeof eight) std::memcpy(&eight, &text[i], sizeof eight);
    if ((eight & 0x8080808080808080) == 0) {
      i += sizeof eight;
      continue;
    }
    const size_t size = json::first_code_point(text.substr(i)).size;
    if (size == 0) return false;
    i += size;
  }
  return true;
}

std::string printable(std::string_view text, size_t max_characters) {
  std::string out;
  size_t shown = 0;
  size_t cut = 0;  // the longest prefix of `out` that leaves room for the ellipsis
  while (!text.empty()) {
    const json::CodePoint point = json::first_code_point(text);
    const std::string escape = terminal_escape(text, point);
    shown += escape.empty() ? 1 : escape.size();
    if (shown > max_characters) return max_characters == 0 ? "" : out.substr(0, cut) + "…";
    out += escape.empty() ? text.substr(0, point.size) : escape;
    if (shown < max_characters) cut = out.size();
    text.remove_prefix(point.size == 0 ? 1 : point.size);
  }
  return out;
}

std::string quote(std::string_view text) { return '"' + printable(text, 80) + '"'; }

}  // namespace v3db
