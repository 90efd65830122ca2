// The spellings that notes and bundles use. Each value has exactly one.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"

namespace v3db::auditing {

// RFC 4648, section 4, padded. Refuses white space and spare bits that are not zero.
std::string to_base64(ByteSpan bytes);
std::optional<std::vector<uint8_t>> from_base64(std::string_view text);

// Digits without a sign or leading zeros.
std::optional<uint64_t> from_decimal(std::string_view text);

// Removes and returns what stands before the first `separator`, and removes that too.
std::optional<std::string_view> cut(std::string_view& text, char separator);

std::string_view trim(std::string_view text);

template <class T>
std::string json_or_null(const std::optional<T>& value) {
  return value ? to_json(*value) : "null";
}

}  // namespace v3db::auditing
