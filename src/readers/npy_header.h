// The header of NumPy's .npy format, versions 1 to 3.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readers/input.h"
#include "readers/notice.h"
#include "readers/reader.h"

namespace v3db::readers {

struct NpyHeader {
  std::string type;  // such as "<f4"; "[" for named fields
  bool fortran_order = false;
  std::vector<uint64_t> shape;

  // Empty unless the array holds real numbers.
  std::optional<Element> element() const;
};

// Leaves the input at the array's data.
NpyHeader read_npy_header(Input& input);

// The rows of an array. One axis is one vector, and axes after the second are flattened.
std::unique_ptr<Reader> open_tensor(Input input, Element element, std::vector<uint64_t> shape,
                                    bool fortran_order, const Notice& notice);

}  // namespace v3db::readers
