// The datasets of an HDF5 file.
#include <algorithm>
#include <utility>

#include "readers/archive.h"
#include "readers/hdf5_dataset.h"
#include "readers/readers.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxStringWidth = size_t{1} << 20;

class Hdf5Rows final : public Reader {
 public:
  Hdf5Rows(Hdf5Dataset set, const Input& input)
      : Reader(input.name()), set_(std::move(set)), input_(input) {
    check_row_count(set_.shape[0]);
    set_dimension(set_.shape[1]);
  }

  std::optional<uint64_t> size_hint() const override {
    const bool is_bounded = set_.shape[0] * dimension() <= input_.size().value_or(0);
    return is_bounded ? std::optional<uint64_t>(set_.shape[0]) : std::nullopt;
  }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    reset(batch);
    // A batch's payloads are held with it, however short its vectors are.
    const auto rows = std::min<uint64_t>({4 * batch_rows(), 1024, set_.shape[0] - rows_read()});
    if (rows == 0) return false;
    const Hdf5& h5 = set_.h5;
    const bool is_float = set_.type_class == H5T_FLOAT && h5.H5Tget_size(*set_.type) <= 4;
    const Element element{'f', static_cast<uint8_t>(is_float ? 4 : 8), std::endian::native};
    const size_t stride = size_t{dimension()} * element.size;
    buffer_.resize(rows * stride);
    set_.fetch(is_float ? *h5.H5T_NATIVE_FLOAT_g : *h5.H5T_NATIVE_DOUBLE_g, rows_read(), rows,
               buffer_.data(), input_);
    append(element, buffer_.data(), rows, stride, batch, exact);
    return true;
  }

 private:
  Hdf5Dataset set_;
  const Input& input_;
  std::string buffer_;
};

class Hdf5Archive final : public Archive {
 public:
  Hdf5Archive(const std::filesystem::path& path, const Input& input)
      : input_(input.restarted()),
        folder_(path.parent_path()),
        h5_(load_hdf5(input)),
        file_(h5_, open_hdf5_file(h5_, path)) {
    if (!file_.valid()) {
      const std::optional<std::string> too_new = version_fault(h5_);
      input.refuse(
          too_new ? "it " + *too_new
                  : "HDF5 cannot open it; it is truncated, damaged, or still open for writing");
    }
    list_group("", 0);
  }

  // A path may be spelled in several ways, and lie deeper than the listing goes.
  std::optional<ArrayInfo> find(const std::string& path) const override {
    const std::optional<Hdf5Dataset> set = Hdf5Dataset::open(h5_, *file_, path);
    if (!set) return Archive::find(path);
    const H5T_class_t type = set->type_class;
    return ArrayInfo{
        .path = path,
        .shape = {set->shape.begin(), set->shape.end()},
        .is_matrix = set->shape.size() == 2 && (type == H5T_INTEGER || type == H5T_FLOAT),
        .is_column = (type == H5T_INTEGER || type == H5T_ENUM || type == H5T_STRING) &&
                     h5_.H5Tget_size(*set->type) <= kMaxStringWidth};
  }

  std::unique_ptr<Reader> open_rows(const ArrayInfo& array) const override {
    const Hdf5Dataset set = open(array);
    auto rows = std::make_unique<Hdf5Rows>(open(array), input_);
    if (const auto gap = set.find_gap(*file_, folder_)) input_.refuse(*gap);
    return rows;
  }

  TextColumn open_column(const ArrayInfo& array) const override {
    const auto set = std::make_shared<Hdf5Dataset>(open(array));
    if (const auto gap = set->find_gap(*file_, folder_)) input_.refuse(*gap);
    return [this, set, first = uint64_t{0}](size_t count) mutable {
      return set->fetch_texts(std::exchange(first, first + count), count, input_);
    };
  }

 private:
  Hdf5Dataset open(const ArrayInfo& array) const {
    std::optional<Hdf5Dataset> set = Hdf5Dataset::open(h5_, *file_, array.path);
    if (!set) input_.refuse("the file changed while it was read");
    return std::move(*set);
  }

  void list_group(const std::string& prefix, int depth) {
    const Hdf5Handle group(h5_, h5_.H5Oopen(*file_, ("/" + prefix).c_str(), H5P_DEFAULT));
    H5G_info_t info{};
    if (h5_.H5Gget_info(*group, &info) < 0) return;
    for (hsize_t i = 0; i < info.nlinks && ++objects_ <= kMaxArrays; ++i) {
      char link[256] = {};
      h5_.H5Lget_name_by_idx(*group, ".", H5_INDEX_NAME, H5_ITER_INC, i, link, sizeof link,
                             H5P_DEFAULT);
      const Hdf5Handle object(h5_, h5_.H5Oopen(*group, link, H5P_DEFAULT));
      if (const auto too_new = object.valid() ? std::nullopt : version_fault(h5_)) {
        add({.path = prefix + link, .is_matrix = true, .is_column = true, .fault = *too_new});
      }
      const H5I_type_t type = object.valid() ? h5_.H5Iget_type(*object) : H5I_BADID;
      if (auto array = type == H5I_DATASET ? find(prefix + link) : std::nullopt)
        add(std::move(*array));
      if (type == H5I_GROUP && depth < 4) list_group(prefix + link + "/", depth + 1);
    }
  }

  Input input_;
  std::filesystem::path folder_;
  const Hdf5& h5_;
  Hdf5Handle file_;
  size_t objects_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_hdf5(const std::filesystem::path& path, const Input& input,
                                  const Request& request) {
  if (!input.seekable() || path == "-") {
    input.refuse("HDF5 cannot be read from gzip or a pipe; unpack or save it to a file first");
  }
  return open_archive(std::make_unique<Hdf5Archive>(path, input), input, request);
}

}  // namespace v3db::readers
