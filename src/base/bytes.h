// Big-endian byte strings, read without trusting a length, and hexadecimal.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace v3db {

using ByteSpan = std::span<const uint8_t>;

inline ByteSpan as_bytes(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

inline uint64_t load_be64(const uint8_t* bytes) {
  uint64_t value = 0;
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) value = value << 8 | bytes[i];
  return value;
}

inline void store_be64(uint64_t value, uint8_t* bytes) {
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) bytes[i] = static_cast<uint8_t>(value >> (56 - 8 * i));
}

class ByteWriter {
 public:
  void u8(uint8_t value) { bytes_.push_back(value); }
  void u32(uint32_t value);
  void u64(uint64_t value);
  void raw(ByteSpan bytes);
  // A u64 length and then the bytes.
  void text(std::string_view text);

  const std::vector<uint8_t>& bytes() const { return bytes_; }
  std::vector<uint8_t> take() { return std::move(bytes_); }

 private:
  std::vector<uint8_t> bytes_;
};

// A read past the end gives zeros or an empty span, and ok() is false from then on.
class ByteReader {
 public:
  explicit ByteReader(ByteSpan bytes) : rest_(bytes) {}

  uint8_t u8() { return static_cast<uint8_t>(integer(1)); }
  uint32_t u32() { return static_cast<uint32_t>(integer(4)); }
  uint64_t u64() { return integer(8); }
  ByteSpan raw(uint64_t size);
  std::array<uint8_t, 32> bytes32();
  std::string_view text();

  bool ok() const { return ok_; }
  size_t remaining() const { return rest_.size(); }

 private:
  uint64_t integer(size_t size);

  ByteSpan rest_;
  bool ok_ = true;
};

std::string to_hex(ByteSpan bytes);
// Either letter case; nothing else.
std::optional<std::vector<uint8_t>> from_hex(std::string_view hex);
std::optional<std::array<uint8_t, 32>> bytes32_from_hex(std::string_view hex);

}  // namespace v3db
