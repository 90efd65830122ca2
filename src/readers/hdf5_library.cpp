#include "readers/hdf5_library.h"

#include <dlfcn.h>

#include <optional>

namespace v3db::readers {
namespace {

std::optional<Hdf5> link_hdf5() {
  // Never closed: the library has handlers that run at exit.
  void* handle = dlopen(V3DB_HDF5_SONAME, RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) return std::nullopt;
  // A program that links the same library holds the live copies of its variables itself.
  if (dlsym(RTLD_DEFAULT, "H5open") == dlsym(handle, "H5open")) handle = RTLD_DEFAULT;
  Hdf5 library;
#define V3DB_LINK(name)                                                          \
  library.name = reinterpret_cast<decltype(library.name)>(dlsym(handle, #name)); \
  if (library.name == nullptr) return std::nullopt;
  V3DB_HDF5_FUNCTIONS(V3DB_LINK)
  V3DB_HDF5_CONSTANTS(V3DB_LINK)
#undef V3DB_LINK
  if (library.H5open() < 0) return std::nullopt;
  return library;
}

}  // namespace

const Hdf5& load_hdf5(const Input& input) {
  static const std::optional<Hdf5> library = link_hdf5();
  if (!library) {
    input.refuse("reading HDF5 needs " V3DB_HDF5_SONAME
                 ", which is not installed; on Debian, apt-get install libhdf5-dev brings it",
                 ErrorKind::kSystem);
  }
  // The library would print its own stack of errors. The setting is per thread.
  library->H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return *library;
}

}  // namespace v3db::readers
