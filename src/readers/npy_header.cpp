#include "readers/npy_header.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "readers/names.h"
#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxNpyHeader = size_t{1} << 20;

[[noreturn]] void refuse_npy_header(const Input& input) {
  input.refuse("its .npy header is damaged or truncated; save the array again with numpy.save");
}

// The rest of the header, from the value of `key` in its Python dictionary.
std::string_view npy_field(std::string_view header, std::string_view key, const Input& input) {
  const size_t colon = header.find(':', header.find(key));
  if (colon == header.npos) refuse_npy_header(input);
  return trim(header.substr(colon + 1));
}

std::vector<uint64_t> npy_shape(std::string_view field, const Input& input) {
  if (!field.starts_with('(')) refuse_npy_header(input);
  std::vector<uint64_t> shape;
  for (field = trim(field.substr(1)); !field.starts_with(')');) {
    const auto [end, error] =
        std::from_chars(field.data(), field.data() + field.size(), shape.emplace_back());
    if (error != std::errc()) refuse_npy_header(input);
    // Python 2 wrote sizes as 3L.
    field.remove_prefix(std::min(field.find_first_not_of("L, ", end - field.data()), field.size()));
  }
  return shape;
}

}  // namespace

std::optional<Element> NpyHeader::element() const {
  constexpr std::string_view kTypes[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                         "i8", "u1", "u2", "u4", "u8", "b1"};
  if (type.size() != 3 || type.find_first_of("<>|=") != 0 ||
      std::ranges::count(kTypes, type.substr(1)) == 0) {
    return std::nullopt;
  }
  return Element{type[1] == 'b' ? 'u' : type[1], static_cast<uint8_t>(type[2] - '0'),
                 type[0] == '>' ? std::endian::big : std::endian::little};
}

NpyHeader read_npy_header(Input& input) {
  const std::string_view lead = input.peek(12);
  if (!lead.starts_with("\x93NUMPY")) input.refuse("this is not a .npy file");
  if (lead.size() < 12 || lead[6] < 1 || lead[6] > 3) refuse_npy_header(input);
  const bool is_short = lead[6] == 1;
  const size_t size = load_u32(lead.substr(8)) & (is_short ? 0xffff : 0xffffffff);
  input.skip(is_short ? 10 : 12);
  if (size > kMaxNpyHeader) refuse_npy_header(input);
  const std::string_view header = input.peek(size);
  if (header.size() < size) refuse_npy_header(input);
  input.skip(size);

  const std::string_view type = npy_field(header, "descr", input);
  if (type.empty()) refuse_npy_header(input);
  const std::string_view order = npy_field(header, "fortran_order", input);
  const bool fortran_order = order.starts_with("True");
  if (!fortran_order && !order.starts_with("False")) refuse_npy_header(input);
  return {std::string(type[0] == '[' ? "[" : type.substr(1, type.find(type[0], 1) - 1)),
          fortran_order, npy_shape(npy_field(header, "shape", input), input)};
}

std::unique_ptr<Reader> open_npy(Input input, const ReadOptions& options) {
  const NpyHeader header = read_npy_header(input);
  if (header.type == "[") {
    input.refuse("the array has named fields; save the field that holds the vectors on its own");
  }
  if (header.type == "|O") {
    input.refuse(
        "the array holds pickled Python objects, as rows of unequal length give; save "
        "numpy.stack(rows).astype('float32') instead");
  }
  const std::optional<Element> element = header.element();
  if (!element) {
    input.refuse(
        fmt::format("the array's type {} is not a float of 16, 32 or 64 bits or an "
                    "integer; save array.astype('float32') instead",
                    quote(header.type)));
  }
  const Notice notice = notice_of(options, input.name());
  return open_tensor(std::move(input), *element, header.shape, header.fortran_order, notice);
}

std::unique_ptr<Reader> open_tensor(Input input, Element element, std::vector<uint64_t> shape,
                                    bool fortran_order, const Notice& notice) {
  if (shape.empty()) input.refuse("the array is a single number, not a table of vectors");
  if (shape.size() == 1) shape.insert(shape.begin(), 1);

  uint64_t dimension = 1;
  size_t long_axes = 0;
  for (size_t axis = 1; axis < shape.size(); ++axis) {
    if (__builtin_mul_overflow(dimension, shape[axis], &dimension))
      input.refuse("its header is damaged: no array has such a shape");
    if (shape[axis] > 1) ++long_axes;
  }
  if (long_axes > 1 && fortran_order) {
    input.refuse(
        "the array has more than two axes and Fortran order; save "
        "array.reshape(len(array), -1) instead");
  }
  if (long_axes > 1) {
    notice(fmt::format("the array has {} axes; each of its {} rows is flattened to {} values",
                       shape.size(), shape[0], dimension));
  }
  return open_matrix(std::move(input), element, shape[0], dimension, fortran_order);
}

}  // namespace v3db::readers
