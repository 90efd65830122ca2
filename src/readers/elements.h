// Binary numbers of any width and byte order, as floats or doubles.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace v3db::readers {

struct Element {
  char kind = 'f';   // 'f', 'i' or 'u', as in NumPy, or 'B' for bfloat16
  uint8_t size = 4;  // 2, 4 or 8 bytes, or 1 for an integer
  std::endian order = std::endian::little;
};

// `bytes` need no alignment. Returns whether every result is finite.
bool convert(Element element, const char* bytes, size_t count, float* out);
bool convert(Element element, const char* bytes, size_t count, double* out);

// `bytes` must have at least four.
inline uint32_t load_u32(std::string_view bytes, std::endian order = std::endian::little) {
  uint32_t value = 0;
  std::memcpy(&value, &bytes[0], sizeof value);
  return order == std::endian::native ? value : __builtin_bswap32(value);
}

}  // namespace v3db::readers
