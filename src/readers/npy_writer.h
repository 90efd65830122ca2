// Writes NumPy files. The caller owns the file, so that it decides who may read it and when it
// appears.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace v3db::readers {

// What precedes the elements in a version 1.0 file, in C order and the machine's byte order.
// `kind` is NumPy's: 'i', 'u' or 'f'.
std::string npy_header(char kind, size_t element_size, const std::vector<uint64_t>& shape);

}  // namespace v3db::readers
