#include "audit/spelling.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>

#include "v3db/log.h"

namespace v3db {
namespace auditing {
namespace {

constexpr std::string_view kAlphabet =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr uint8_t kNoDigit = 64;

constexpr std::array<uint8_t, 256> kDigitValues = [] {
  std::array<uint8_t, 256> values{};
  values.fill(kNoDigit);
  for (uint8_t i = 0; i < kNoDigit; ++i) values[static_cast<uint8_t>(kAlphabet[i])] = i;
  return values;
}();

}  // namespace

std::string to_base64(ByteSpan bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  for (size_t in = 0, out = 0; in < bytes.size(); in += 3, out += 4) {
    const size_t count = std::min<size_t>(3, bytes.size() - in);
    uint32_t group = 0;
    for (size_t i = 0; i < count; ++i) group |= uint32_t{bytes[in + i]} << (16 - 8 * i);
    for (size_t i = 0; i <= count; ++i) text[out + i] = kAlphabet[group >> (18 - 6 * i) & 63];
  }
  return text;
}

std::optional<std::vector<uint8_t>> from_base64(std::string_view text) {
  if (text.size() % 4 != 0) return std::nullopt;
  for (int i = 0; i < 2 && text.ends_with('='); ++i) text.remove_suffix(1);
  std::vector<uint8_t> bytes;
  bytes.reserve(text.size() / 4 * 3 + 2);
  uint32_t pending = 0;
  unsigned bits = 0;
  for (const char c : text) {
    const uint8_t digit = kDigitValues[static_cast<uint8_t>(c)];
    if (digit == kNoDigit) return std::nullopt;
    pending = pending << 6 | digit;
    bits += 6;
    if (bits >= 8) {
      bits -= 8;
      bytes.push_back(static_cast<uint8_t>(pending >> bits));
      pending &= (1U << bits) - 1;
    }
  }
  if (pending != 0) return std::nullopt;
  return bytes;
}

std::optional<uint64_t> from_decimal(std::string_view text) {
  uint64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  if (std::to_string(value) != text) return std::nullopt;
  return value;
}

std::optional<std::string_view> cut(std::string_view& text, char separator) {
  const size_t end = text.find(separator);
  if (end == std::string_view::npos) return std::nullopt;
  const std::string_view head = text.substr(0, end);
  text.remove_prefix(end + 1);
  return head;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

}  // namespace auditing

std::string format_time(int64_t time_ms) {
  if (time_ms < 0 || time_ms > kMaxTimeMs) return std::to_string(time_ms) + " ms";
  constexpr int64_t kDay = 86400000;
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(time_ms / kDay))};
  const int64_t clock = time_ms % kDay;
  const auto padded = [](int64_t value, size_t width) {
    const std::string digits = std::to_string(value);
    return std::string(width - digits.size(), '0') + digits;
  };
  return padded(static_cast<int>(date.year()), 4) + "-" +
         padded(static_cast<unsigned>(date.month()), 2) + "-" +
         padded(static_cast<unsigned>(date.day()), 2) + "T" + padded(clock / 3600000, 2) + ":" +
         padded(clock / 60000 % 60, 2) + ":" + padded(clock / 1000 % 60, 2) + "." +
         padded(clock % 1000, 3) + "Z";
}

}  // namespace v3db
