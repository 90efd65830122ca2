#include "base/bytes.h"

#include <algorithm>

namespace v3db {
namespace {

int hex_digit(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  if (c >= 'a' && c <= 'f') return c - 'a' + 10;
  if (c >= 'A' && c <= 'F') return c - 'A' + 10;
  return -1;
}

}  // namespace

void ByteWriter::u32(uint32_t value) {
  for (int shift = 24; shift >= 0; shift -= 8) u8(static_cast<uint8_t>(value >> shift));
}

void ByteWriter::u64(uint64_t value) {
  bytes_.resize(bytes_.size() + 8);
  store_be64(value, &bytes_[bytes_.size() - 8]);
}

void ByteWriter::raw(ByteSpan bytes) {
  const size_t end = bytes_.size();
  bytes_.resize(end + bytes.size());
  std::copy(bytes.begin(), bytes.end(), bytes_.data() + end);
}

void ByteWriter::text(std::string_view text) {
  u64(text.size());
  raw(as_bytes(text));
}

ByteSpan ByteReader::raw(uint64_t size) {
  if (!ok_ || size > rest_.size()) {
    ok_ = false;
    return {};
  }
  const ByteSpan head = rest_.first(static_cast<size_t>(size));
  rest_ = rest_.subspan(head.size());
  return head;
}

uint64_t ByteReader::integer(size_t size) {
  uint64_t value = 0;
  for (const uint8_t byte : raw(size)) value = value << 8 | byte;
  return value;
}

std::array<uint8_t, 32> ByteReader::bytes32() {
  std::array<uint8_t, 32> out{};
  const ByteSpan bytes = raw(out.size());
  std::copy(bytes.begin(), bytes.end(), out.begin());
  return out;
}

std::string_view ByteReader::text() {
  const ByteSpan bytes = raw(u64());
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::string to_hex(ByteSpan bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string hex;
  hex.reserve(2 * bytes.size());
  for (const uint8_t byte : bytes) {
    hex += kDigits[byte >> 4];
    hex += kDigits[byte & 15];
  }
  return hex;
}

std::optional<std::vector<uint8_t>> from_hex(std::string_view hex) {
  if (hex.size() % 2 != 0) return std::nullopt;
  std::vector<uint8_t> bytes(hex.size() / 2);
  for (size_t i = 0; i < bytes.size(); ++i) {
    const int high = hex_digit(hex[2 * i]);
    const int low = hex_digit(hex[2 * i + 1]);
    if (high < 0 || low < 0) return std::nullopt;
    bytes[i] = static_cast<uint8_t>(high << 4 | low);
  }
  return bytes;
}

std::optional<std::array<uint8_t, 32>> bytes32_from_hex(std::string_view hex) {
  if (hex.size() != 64) return std::nullopt;
  const auto bytes = from_hex(hex);
  if (!bytes) return std::nullopt;
  return ByteReader(*bytes).bytes32();
}

}  // namespace v3db
