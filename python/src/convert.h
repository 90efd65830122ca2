// What the binding's files share: values on their way between Python and the core.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "gil.h"
#include "v3db/error.h"
#include "v3db/progress.h"
#include "v3db/vectors.h"
#include "v3db/verify.h"

namespace v3db::python {

namespace nb = nanobind;

// Rows that are read once.
struct Source {
  std::unique_ptr<VectorSource> rows;
};

void bind_sources(nb::module_& module);
void bind_verifier(nb::module_& module);
void bind_collection(nb::module_& module);
void bind_tuning(nb::module_& module);

// A str or bytes. A lone surrogate passes as invalid UTF-8, so the core refuses it and says where.
std::string text_of(nb::handle text);
std::optional<std::string> optional_text_of(nb::handle text);
// None gives no elements.
std::vector<std::string> texts_of(nb::handle texts);
std::vector<std::optional<std::string>> optional_texts_of(nb::handle texts);
// Never fails: a byte that is not UTF-8 is escaped.
nb::str str_of(std::string_view message);
// With its options as keywords: n_probe=8, retrain=True, metric="cosine".
nb::str spelled(const Message& message);

// From and to a dict of str, int and bool.
Attributes attributes_of(nb::handle row);
nb::dict dict_of(const Attributes& attributes);
// From the option "attribute_types".
std::vector<AttributeSpec> declared_in(const nb::dict& given);

std::vector<Answer> answers_of(const nb::list& natives);

Security security_of(const std::string& name);
Design design_of(const std::string& name);
Metric metric_of(const std::string& name);

// Runs Python's signal handlers, and `callback` unless it is None, which must outlive the result.
// It takes the GIL itself, and an exception of either stops the work.
Progress progress_of(nb::handle callback);

inline ByteSpan span_of(const nb::bytes& bytes) {
  return {static_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

template <class T>
nb::bytes bytes_of(const std::vector<T>& values) {
  return nb::bytes(static_cast<const void*>(values.data()), values.size() * sizeof(T));
}

template <class T>
std::optional<T> option(const nb::dict& options, const char* name) {
  const nb::object given = options[name];
  std::optional<T> value;
  if (nb::try_cast(given, value)) return value;
  throw nb::type_error((std::string(name) + " cannot be " + nb::repr(given).c_str()).c_str());
}

template <class Range, class Convert>
nb::list list_of(Range&& values, const Convert& convert) {
  nb::list list;
  for (auto& value : values) list.append(convert(value));
  return list;
}

}  // namespace v3db::python
