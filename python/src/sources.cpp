// Vectors from Python's batches and from files.
#include <nanobind/ndarray.h>

#include <utility>

#include "convert.h"
#include "readers/lists.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "v3db/text.h"

namespace v3db::python {
namespace {

// Takes (vectors, ids, payloads, attributes) from an iterator, so that no array is ever converted
// whole.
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
    batch.attributes.clear();
    if (const nb::object rows = parts[3]; !rows.is_none()) {
      for (const nb::handle row : rows) batch.attributes.push_back(attributes_of(row));
    }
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
      .vector_column = text("vector_column"),
      .ignore_columns = texts_of(nb::object(given["ignore_columns"])),
      .payloads = option<std::filesystem::path>(given, "payloads").value_or(""),
      .attributes = declared_in(given),
      // A module's function, which outlives every source.
      .notice_message =
          [notice](const Message& message) { acquired([&] { notice(spelled(message)); }); },
      .payload_columns = texts_of(nb::object(given["payload_column"])),
      .delimiter = text("delimiter")};
  return {released([&] { return open_vectors(path, options); })};
}

nb::object read_batch(Source& source) {
  VectorBatch batch;
  if (!released([&] { return source.rows->next(batch); })) return nb::none();
  const auto cast = [](const auto& text) { return nb::cast(text); };
  return nb::make_tuple(bytes_of(batch.values), list_of(batch.ids, cast),
                        list_of(batch.payloads, cast), list_of(batch.attributes, dict_of));
}

// As doubles; None unless the text is a whole vector.
nb::object parse_vector(nb::handle given) {
  const std::string text = text_of(given);
  std::vector<double> values;
  std::vector<std::string_view> items;
  if (!readers::split_list(text, items) || items.size() > kMaxDimension) return nb::none();
  for (const std::string_view item : items) {
    if (const auto value = readers::parse_number(item)) values.push_back(*value);
  }
  if (values.size() == items.size()) return bytes_of(values);
  const auto floats = readers::floats_from_base64(text);
  if (!floats) return nb::none();
  return bytes_of(std::vector<double>(floats->begin(), floats->end()));
}

std::optional<size_t> rank_of_column(nb::handle name, const std::string& role) {
  using readers::Role;
  return readers::rank_of(text_of(name), role == "id"        ? Role::kId
                                         : role == "payload" ? Role::kPayload
                                                             : Role::kVector);
}

}  // namespace

Attributes attributes_of(nb::handle row) {
  Attributes attributes;
  for (const auto [key, value] : nb::cast<nb::dict>(row)) {
    const std::string name = text_of(key);
    if (nb::isinstance<nb::bool_>(value)) {
      attributes.emplace(name, nb::cast<bool>(value));
    } else if (PyLong_Check(value.ptr()) == 0) {
      attributes.emplace(name, text_of(value));
    } else if (int64_t number = 0; nb::try_cast(value, number)) {
      attributes.emplace(name, number);
    } else {
      throw Error(ErrorKind::kBadInput,
                  "a value of the attribute " + quote(name) + " must be below 2^53 in magnitude");
    }
  }
  return attributes;
}

nb::dict dict_of(const Attributes& attributes) {
  nb::dict row;
  for (const auto& [name, value] : attributes) {
    row[nb::cast(name)] = std::visit([](const auto& held) { return nb::cast(held); }, value);
  }
  return row;
}

std::vector<AttributeSpec> declared_in(const nb::dict& given) {
  std::vector<AttributeSpec> declared;
  for (const auto [name, type] : nb::cast<nb::dict>(given["attribute_types"])) {
    declared.push_back(or_throw(parse_attribute_spec(text_of(name) + ":" + text_of(type))));
  }
  return declared;
}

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
  module.def("claims_vector",
             [](nb::handle name) { return readers::claims_vector(text_of(name)); });
  module.def("names_other_list", [](nb::handle name, bool is_whole) {
    return readers::names_other_list(text_of(name), is_whole);
  });
  module.def("parse_vector", parse_vector);
}

}  // namespace v3db::python
