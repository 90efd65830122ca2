// Vectors from Python's batches and from files.
#include <nanobind/ndarray.h>

#include <utility>

#include "convert.h"
#include "readers/names.h"

namespace v3db::python {
namespace {

// Takes (vectors, ids, payloads) from an iterator, so that no array is ever converted whole.
class BatchSource final : public VectorSource {
 public:
  BatchSource(std::string name, uint32_t dimension, std::optional<uint64_t> count,
              nb::object batches)
      : name_(std::move(name)),
        dimension_(dimension),
        count_(count),
        batches_(std::move(batches)) {}

  std::string name() const override { return name_; }
  uint32_t dimension() const override { return dimension_; }
  std::optional<uint64_t> size_hint() const override { return count_; }

  bool next(VectorBatch& batch) override {
    return acquired([&] { return take(batch); });
  }

 private:
  bool take(VectorBatch& batch) {
    const nb::object parts = nb::steal(PyIter_Next(batches_.ptr()));
    if (!parts.is_valid()) {
      if (PyErr_Occurred() != nullptr) throw nb::python_error();
      return false;
    }
    const auto values =
        nb::cast<nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>>(parts[0]);
    batch.rows = values.shape(0);
    batch.values.assign(values.data(), values.data() + values.size());
    batch.ids = texts_of(nb::object(parts[1]));
    batch.payloads = optional_texts_of(nb::object(parts[2]));
    return true;
  }

  std::string name_;
  uint32_t dimension_;
  std::optional<uint64_t> count_;
  nb::object batches_;
};

Source open_file(const std::filesystem::path& path, const nb::dict& given, nb::handle notice) {
  const auto text = [&](const char* name) { return option<std::string>(given, name).value_or(""); };
  const ReadOptions options{
      .format = text("format"),
      .dataset = text("dataset"),
      .encoding = text("encoding"),
      .header = option<bool>(given, "header"),
      .id_column = text("id_column"),
      .payload_column = text("payload_column"),
      .vector_column = text("vector_column"),
      .ignore_columns = texts_of(nb::object(given["ignore_columns"])),
      .payloads = option<std::filesystem::path>(given, "payloads").value_or(""),
      // A module's function, which outlives every source.
      .notice = [notice](const std::string& sentence) {
        acquired([&] { notice(str_of(sentence)); });
      }};
  return {released([&] { return open_vectors(path, options); })};
}

nb::object read_batch(Source& source) {
  VectorBatch batch;
  if (!released([&] { return source.rows->next(batch); })) return nb::none();
  const auto cast = [](const auto& text) { return nb::cast(text); };
  return nb::make_tuple(bytes_of(batch.values), list_of(batch.ids, cast),
                        list_of(batch.payloads, cast));
}

std::optional<size_t> rank_of_column(nb::handle name, const std::string& role) {
  using readers::Role;
  return readers::rank_of(text_of(name), role == "id"        ? Role::kId
                                         : role == "payload" ? Role::kPayload
                                                             : Role::kVector);
}

}  // namespace

void bind_sources(nb::module_& module) {
  nb::class_<Source>(module, "Source").def("read", read_batch);
  module.def(
      "batch_source",
      [](std::string name, uint32_t dimension, std::optional<uint64_t> count, nb::handle batches) {
        return Source{
            std::make_unique<BatchSource>(std::move(name), dimension, count, nb::iter(batches))};
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("file_source", open_file);
  module.def("rank_of_column", rank_of_column);
}

}  // namespace v3db::python
