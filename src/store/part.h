// A version is a tree of immutable parts. Each reference holds its part's checksum, so a version
// shares parts with earlier ones and still notices a file that was swapped for another.
#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <type_traits>

#include "base/bytes.h"

namespace v3db::store {

static_assert(std::endian::native == std::endian::little, "arrays are mapped in place");

struct PartRef {
  uint32_t file = 0;      // the version that started the part's file; 0 for a part of no bytes
  uint32_t number = 0;    // in that file, in the order of writing
  uint64_t checksum = 0;  // of the part as it was written

  auto operator<=>(const PartRef&) const = default;
};

inline void write_ref(ByteWriter& out, const PartRef& ref) {
  out.u32(ref.file);
  out.u32(ref.number);
  out.u64(ref.checksum);
}

inline PartRef read_ref(ByteReader& in) { return {in.u32(), in.u32(), in.u64()}; }

template <class Array>
ByteSpan bytes_of(const Array& array) {
  static_assert(std::is_trivially_copyable_v<typename Array::value_type>);
  return {reinterpret_cast<const uint8_t*>(array.data()),
          array.size() * sizeof(typename Array::value_type)};
}

// The whole elements in `bytes`, which start on a multiple of 8, as every part does.
template <class T>
std::span<const T> array_in(ByteSpan bytes) {
  static_assert(std::is_trivially_copyable_v<T> && alignof(T) <= 8);
  return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
}

// Reads at any alignment.
template <class T>
T load(const uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

}  // namespace v3db::store
