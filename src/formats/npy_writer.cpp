#include "formats/npy_writer.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <system_error>

#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::formats {
namespace {

bool write_all(int descriptor, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes = bytes.subspan(written);
  }
  return true;
}

}  // namespace

std::string npy_header(char kind, size_t element_size, const std::vector<uint64_t>& shape) {
  const char order = element_size == 1 ? '|' : std::endian::native == std::endian::big ? '>' : '<';
  std::string sizes;
  for (const uint64_t size : shape) sizes += fmt::format("{}{}", sizes.empty() ? "" : ", ", size);
  std::string text = fmt::format("{{'descr': '{}{}{}', 'fortran_order': False, 'shape': ({}{}), }}",
                                 order, kind, element_size, sizes, shape.size() == 1 ? "," : "");
  // With the ten bytes before it and its line end, the text fills a multiple of 64 bytes.
  text.append(63 - (10 + text.size()) % 64, ' ');
  text += '\n';
  return std::string("\x93NUMPY\x01\x00", 8) + static_cast<char>(text.size() & 0xff) +
         static_cast<char>(text.size() >> 8) + text;
}

void write_npy(const std::filesystem::path& path, char kind, size_t element_size,
               std::span<const std::byte> elements, const std::vector<uint64_t>& shape) {
  const std::string name = printable(path.string());
  uint64_t expected = element_size;
  for (const uint64_t size : shape) expected *= size;
  if (expected != elements.size()) {
    throw Error(ErrorKind::kBadInput, name + ": the array does not have the stated shape");
  }
  const std::string header = npy_header(kind, element_size, shape);
  const int file = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  const bool written =
      file >= 0 && write_all(file, std::as_bytes(std::span(header))) && write_all(file, elements);
  int cause = written ? 0 : errno;
  if (file >= 0 && ::close(file) != 0 && cause == 0) cause = errno;
  if (cause != 0) {
    throw Error(ErrorKind::kSystem,
                name + ": cannot be written: " + std::generic_category().message(cause));
  }
}

}  // namespace v3db::formats
