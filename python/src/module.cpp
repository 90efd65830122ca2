// v3db._core, which only the package's own modules call. _core.pyi has its signatures.
#include <filesystem>

#include "base/parallel.h"
#include "convert.h"
#include "v3db/text.h"

namespace v3db::python {
namespace {

const char* class_of(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::kBadInput:
      return "BadInputError";
    case ErrorKind::kNotFound:
      return "NotFoundError";
    case ErrorKind::kRejected:
      return "RejectedError";
    case ErrorKind::kDamaged:
      return "DamagedError";
    case ErrorKind::kTooLarge:
      return "TooLargeError";
    case ErrorKind::kSystem:
      return "OperatingSystemError";
    case ErrorKind::kCancelled:
      break;
  }
  return "Error";
}

void set_error(ErrorKind kind, const Message& message) {
  const nb::object type = nb::module_::import_("v3db._errors").attr(class_of(kind));
  PyErr_SetObject(type.ptr(), spelled(message).ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    set_error(error.kind(), error.message());
  } catch (const Exiting&) {
    PyErr_SetNone(PyExc_SystemExit);
  } catch (const std::filesystem::filesystem_error& error) {
    set_error(ErrorKind::kSystem, error.what());
  }
}

}  // namespace
}  // namespace v3db::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace v3db::python;
  // A daemon thread or a kept traceback may hold an object at exit, which is no leak.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  nb::module_::import_("atexit").attr("register")(nb::cpp_function(stop_running_calls));
  module.attr("version") = V3DB_VERSION;
  module.def("set_thread_count", &v3db::set_thread_count);
  module.def("printable",
             [](nb::handle text, size_t most) { return v3db::printable(text_of(text), most); });
  module.def("quote", [](nb::handle text) { return v3db::quote(text_of(text)); });
  bind_sources(module);
  bind_verifier(module);
  bind_collection(module);
  bind_tuning(module);
}
