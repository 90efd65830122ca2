// Formats whose rows have a fixed size: .fvecs, .fbin and their relatives, IDX, and .npy's data.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/readers.h"

namespace v3db::readers {
namespace {

constexpr std::string_view kCutShort =
    "the file ends here, so it is truncated; copy or download it again";

class VecsReader final : public Reader {
 public:
  VecsReader(Input input, Element element)
      : Reader(input.name()), input_(std::move(input)), element_(element) {
    const std::string_view prefix = input_.peek(4);
    if (prefix.size() < 4) refuse_at(0, 0, std::string(kCutShort));
    set_dimension(load_u32(prefix));
    stride_ = 4 + size_t{dimension()} * element.size;
    if (input_.size()) size_hint_ = *input_.size() / stride_;
    if (size_hint_ > 0) check_row_count(*size_hint_);
  }

  std::optional<uint64_t> size_hint() const override { return size_hint_; }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    reset(batch);
    const std::string_view bytes = input_.peek(batch_rows() * stride_);
    if (bytes.empty()) return false;
    for (size_t at = 0; at + 4 <= bytes.size(); at += stride_) {
      const uint32_t stated = load_u32(bytes.substr(at));
      if (stated == dimension()) continue;
      refuse_at(rows_read() + at / stride_, std::min(stated, dimension()),
                Message::of("the row states {} dimensions, but row 0 has {}; the file is damaged, "
                            "mixes dimensions or has another {}",
                            stated, dimension(), Option("format")));
    }
    if (const size_t rest = bytes.size() % stride_; rest != 0) {
      refuse_at(rows_read() + bytes.size() / stride_,
                (std::max<size_t>(rest, 4) - 4) / element_.size, std::string(kCutShort));
    }
    append(element_, bytes.data() + 4, bytes.size() / stride_, stride_, batch, exact);
    input_.skip(bytes.size());
    return true;
  }

 private:
  Input input_;
  Element element_;
  size_t stride_ = 0;
  std::optional<uint64_t> size_hint_;
};

class MatrixReader final : public Reader {
 public:
  MatrixReader(Input input, Element element, uint64_t count, uint64_t width, bool fortran_order)
      : Reader(input.name()),
        input_(std::move(input)),
        element_(element),
        count_(count),
        fortran_order_(fortran_order),
        start_(input_.position()) {
    check_row_count(count);
    set_dimension(width);
    stride_ = size_t{dimension()} * element.size;
    // A row of a column-major stream is complete only near the stream's end.
    if (fortran_order && !input_.seekable()) {
      in_memory_ = input_.peek(count * stride_ + 1);
      check_size(in_memory_.size());
    }
    if (input_.size()) check_size(*input_.size() - start_);
  }

  std::optional<uint64_t> size_hint() const override {
    return input_.size() ? std::optional(count_) : std::nullopt;
  }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    reset(batch);
    // Column-major rows cost a read for each column, so more of them are fetched at once.
    const size_t most = fortran_order_ ? std::max<size_t>(batch_rows(), 1024) : batch_rows();
    const size_t rows = std::min<uint64_t>(most, count_ - rows_read());
    if (rows == 0) return false;
    append(element_, fortran_order_ ? transpose(rows) : take(rows), rows, stride_, batch, exact);
    return true;
  }

 private:
  void check_size(uint64_t bytes) const {
    if (bytes > count_ * stride_) {
      refuse(
          Message::of("more bytes follow the {} rows of {} values that its header states; it "
                      "is several files joined, or has another {}",
                      count_, dimension(), Option("format")));
    }
    if (bytes == count_ * stride_) return;
    const uint64_t index = bytes / element_.size;
    refuse_at(
        fortran_order_ ? index % count_ : index / dimension(),
        fortran_order_ ? index / count_ : index % dimension(),
        fmt::format("{} (its header states {} rows of {} values)", kCutShort, count_, dimension()));
  }

  const char* take(size_t rows) {
    const size_t size = rows * stride_;
    const bool is_last = rows_read() + rows == count_;
    const std::string_view bytes = input_.peek(size + (is_last ? 1 : 0));
    if (bytes.size() != size) check_size(rows_read() * stride_ + bytes.size());
    input_.skip(size);
    return bytes.data();
  }

  const char* transpose(size_t rows) {
    const size_t size = element_.size;
    column_.resize(rows * size);
    transposed_.resize(rows * stride_);
    for (size_t column = 0; column < dimension(); ++column) {
      const uint64_t offset = (column * count_ + rows_read()) * size;
      if (input_.seekable()) {
        input_.read_at(start_ + offset, column_.data(), column_.size());
      } else {
        in_memory_.copy(column_.data(), column_.size(), offset);
      }
      const char* from = column_.data();
      char* to = &transposed_[column * size];
      for (size_t row = 0; row < rows; ++row, from += size, to += stride_) {
        // A constant size makes the common case one move.
        if (size == 4) {
          std::memcpy(to, from, 4);
        } else {
          std::memcpy(to, from, size);
        }
      }
    }
    return transposed_.data();
  }

  Input input_;
  Element element_;
  uint64_t count_;
  bool fortran_order_;
  uint64_t start_;
  size_t stride_ = 0;
  std::string_view in_memory_;
  std::string column_;
  std::string transposed_;
};

std::optional<Element> idx_element(std::string_view head) {
  if (head.size() < 4 || head[0] != 0 || head[1] != 0 || head[3] < 1 || head[3] > 8) {
    return std::nullopt;
  }
  constexpr std::string_view kCodes = "\x08\x09\x0b\x0c\x0d\x0e";
  constexpr uint8_t kSizes[] = {1, 1, 2, 4, 4, 8};
  const size_t type = kCodes.find(head[2]);
  if (type == kCodes.npos) return std::nullopt;
  return Element{"uiiiff"[type], kSizes[type], std::endian::big};
}

std::string_view take_header(Input& input, size_t size) {
  const std::string_view header = input.peek(size);
  if (header.size() < size) input.refuse("the file ends inside its header, so it is truncated");
  input.skip(size);
  return header;
}

}  // namespace

std::unique_ptr<Reader> open_matrix(Input input, Element element, uint64_t count,
                                    uint64_t dimension, bool fortran_order) {
  return std::make_unique<MatrixReader>(std::move(input), element, count, dimension, fortran_order);
}

std::unique_ptr<Reader> open_vecs(Input input, Element element) {
  return std::make_unique<VecsReader>(std::move(input), element);
}

std::unique_ptr<Reader> open_bin(Input input, Element element) {
  const std::string_view header = take_header(input, 8);
  const uint32_t count = load_u32(header);
  const uint32_t dimension = load_u32(header.substr(4));
  return open_matrix(std::move(input), element, count, dimension);
}

bool is_idx(std::string_view head) { return idx_element(head).has_value(); }

std::unique_ptr<Reader> open_idx(Input input) {
  const std::string magic(take_header(input, 4));
  const std::optional<Element> element = idx_element(magic);
  if (!element) input.refuse("this is not an IDX file");
  if (magic[3] == 1) {
    input.refuse("this IDX file has one number a row, as labels do; name the file of images");
  }
  const uint32_t count = load_u32(take_header(input, 4), std::endian::big);
  uint64_t dimension = 1;
  for (int axis = 1; axis < magic[3]; ++axis) {
    dimension = std::min<uint64_t>(dimension, UINT32_MAX) *
                load_u32(take_header(input, 4), std::endian::big);
  }
  return open_matrix(std::move(input), *element, count, dimension);
}

}  // namespace v3db::readers
