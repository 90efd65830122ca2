// Writes integer arrays as NumPy files.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace v3db::formats {

// What precedes the elements in a version 1.0 file, in C order and the machine's byte order.
// `kind` is NumPy's: 'i', 'u' or 'f'.
std::string npy_header(char kind, size_t element_size, const std::vector<uint64_t>& shape);

// Creates or replaces `path`, readable by its owner only. Throws Error.
void write_npy(const std::filesystem::path& path, char kind, size_t element_size,
               std::span<const std::byte> elements, const std::vector<uint64_t>& shape);

template <std::integral T>
void write_npy(const std::filesystem::path& path, std::span<const T> elements,
               const std::vector<uint64_t>& shape) {
  write_npy(path, std::is_signed_v<T> ? 'i' : 'u', sizeof(T), std::as_bytes(elements), shape);
}

}  // namespace v3db::formats
