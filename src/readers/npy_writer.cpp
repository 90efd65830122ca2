#include "readers/npy_writer.h"

#include <fmt/format.h>

#include <bit>

namespace v3db::readers {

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

}  // namespace v3db::readers
