#include <charconv>
#include <cmath>

#include "base/bytes.h"
#include "base/nearest_rounding.h"
#include "json/utf8.h"
#include "v3db/json.h"

namespace v3db::json {
namespace {

void append_escape(char32_t value, std::string& out) {
  constexpr std::u32string_view kMeanings = U"\"\\\n\r\t";
  if (const size_t i = kMeanings.find(value); i != std::u32string_view::npos) {
    out += '\\';
    out += "\"\\nrt"[i];
  } else if (value > 0xffff) {
    append_escape(0xd800 + ((value - 0x10000) >> 10), out);
    append_escape(0xdc00 + (value & 0x3ff), out);
  } else {
    out += "\\u";
    for (int shift = 12; shift >= 0; shift -= 4) out += "0123456789abcdef"[(value >> shift) & 15];
  }
}

}  // namespace

void Writer::separate() {
  if (after_value_) out_ += ',';
  after_value_ = true;
}

Writer& Writer::open(char bracket) {
  separate();
  out_ += bracket;
  after_value_ = false;
  return *this;
}

Writer& Writer::close(char bracket) {
  out_ += bracket;
  after_value_ = true;
  return *this;
}

Writer& Writer::key(std::string_view name) {
  string(name);
  out_ += ':';
  after_value_ = false;
  return *this;
}

Writer& Writer::raw(std::string_view json) {
  separate();
  out_ += json;
  return *this;
}

Writer& Writer::number(double value) {
  if (!std::isfinite(value)) return null();
  const NearestRounding rounding;
  // Many parsers read "-0" as the integer 0.
  if (value == 0 && std::signbit(value)) return raw("-0.0");
  char text[32];
  char* const last = text + sizeof text;
  // Small whole numbers are common in queries, and much quicker to print as integers.
  const auto whole = static_cast<int32_t>(std::fabs(value) < 1e9 ? value : 0);
  const char* end =
      whole == value ? std::to_chars(text, last, whole).ptr : std::to_chars(text, last, value).ptr;
  return raw({text, static_cast<size_t>(end - text)});
}

Writer& Writer::hex(std::span<const uint8_t> bytes) { return string(to_hex(bytes)); }

Writer& Writer::string(std::string_view text) {
  separate();
  out_ += '"';
  size_t start = 0;
  for (size_t i = 0; i < text.size();) {
    const auto byte = static_cast<uint8_t>(text[i]);
    if (byte >= 0x20 && byte < 0x7f && byte != '"' && byte != '\\') {
      ++i;
      continue;
    }
    const CodePoint point = first_code_point(text.substr(i));
    if (point.size > 1 && !is_hidden(point.value)) {
      i += point.size;
      continue;
    }
    out_ += text.substr(start, i - start);
    append_escape(point.size == 0 ? U'\ufffd' : point.value, out_);
    start = i += point.size == 0 ? 1 : point.size;
  }
  out_ += text.substr(start);
  out_ += '"';
  return *this;
}

}  // namespace v3db::json
