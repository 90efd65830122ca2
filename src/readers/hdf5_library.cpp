#include "readers/hdf5_library.h"

#include <dlfcn.h>
#include <fmt/format.h>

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

hid_t open_hdf5_file(const Hdf5& h5, const std::filesystem::path& path) {
  // H5F_ACC_RDONLY, whose macro calls into the library.
  constexpr unsigned kReadOnly = 0;
  return h5.H5Fopen(path.c_str(), kReadOnly, H5P_DEFAULT);
}

std::optional<std::string> version_fault(const Hdf5& h5) {
  bool is_too_new = false;
  const auto look = [](unsigned, const H5E_error2_t* error, void* found) -> herr_t {
    // The library has no one code for this, but says "bad version number" or the like.
    const std::string_view text = error->desc == nullptr ? "" : error->desc;
    const bool names_version =
        text.find("version") != text.npos && text.find("conversion") == text.npos;
    if (names_version && text.find('\'') == text.npos) *static_cast<bool*>(found) = true;
    return 0;
  };
  h5.H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, look, &is_too_new);
  if (!is_too_new) return std::nullopt;
  unsigned version[3] = {};
  h5.H5get_libversion(&version[0], &version[1], &version[2]);
  return fmt::format(
      "is too new for the installed HDF5 library, {}.{}.{}; save it again with h5py's "
      "libver=\"earliest\", or as .npy",
      version[0], version[1], version[2]);
}

}  // namespace v3db::readers
