// The binary formats that have no signature: .fvecs, .fbin and their relatives. They are told apart
// by whether their sizes add up.
#pragma once

#include <optional>
#include <string_view>

#include "readers/elements.h"
#include "readers/input.h"

namespace v3db::readers {

struct RawFormat {
  std::string_view name;  // also the suffix of its files
  bool prefixed;          // each row starts with the dimension, and there is no header
  Element element;
};

// Null for any other name.
const RawFormat* raw_format(std::string_view name);

// Whether the input starts with a count and a dimension that give exactly its size.
bool fits_bin_header(Input& input);

// The format that the content bears out, or null. `named` is the one that the file's name claims,
// if any, and settles what the content cannot.
const RawFormat* match_raw_format(Input& input, const RawFormat* named);

}  // namespace v3db::readers
