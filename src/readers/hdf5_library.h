// The HDF5 library, loaded when the first HDF5 file is opened. Debian's build depends on some
// thirty others, and linking it would make every command wait for them all.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "readers/input.h"

namespace v3db::readers {

// clang-format off
#define V3DB_HDF5_FUNCTIONS(F)                                                                    \
  F(H5open) F(H5free_memory) F(H5Eset_auto2) F(H5Idec_ref) F(H5Iget_type) F(H5Fopen) F(H5Oopen)   \
  F(H5Gget_info) F(H5Lget_name_by_idx) F(H5Dopen2) F(H5Dget_space) F(H5Dget_type) F(H5Dread)      \
  F(H5Dget_storage_size) F(H5Pcreate) F(H5Pset_chunk_cache) F(H5Screate_simple)                   \
  F(H5Sget_simple_extent_dims) F(H5Sselect_hyperslab) F(H5Tget_class) F(H5Tget_size)              \
  F(H5Tget_sign) F(H5Tis_variable_str) F(H5Ewalk2) F(H5get_libversion) F(H5Dget_create_plist)     \
  F(H5Pget_layout) F(H5Pget_virtual_count) F(H5Pget_virtual_filename) F(H5Pget_virtual_dsetname)  \
  F(H5Pget_virtual_vspace) F(H5Sget_select_npoints)
#define V3DB_HDF5_CONSTANTS(F)                                                                    \
  F(H5T_NATIVE_FLOAT_g) F(H5T_NATIVE_DOUBLE_g) F(H5T_NATIVE_INT64_g) F(H5T_NATIVE_UINT64_g)       \
  F(H5P_CLS_DATASET_ACCESS_ID_g)
// clang-format on

struct Hdf5 {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is the name being declared.
#define V3DB_DECLARE(name) decltype(&::name) name = nullptr;
  V3DB_HDF5_FUNCTIONS(V3DB_DECLARE)
  V3DB_HDF5_CONSTANTS(V3DB_DECLARE)
#undef V3DB_DECLARE
};

// Refuses `input` if the library is not installed.
const Hdf5& load_hdf5(const Input& input);

// For reading only. Negative on a failure.
hid_t open_hdf5_file(const Hdf5& h5, const std::filesystem::path& path);

// If the last call failed on a structure that is newer than the library, the rest of a sentence
// that says so.
std::optional<std::string> version_fault(const Hdf5& h5);

// Owns any HDF5 identifier. A negative one is the result of a failed call.
class Hdf5Handle {
 public:
  Hdf5Handle(const Hdf5& library, hid_t id) : library_(&library), id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept
      : library_(other.library_), id_(std::exchange(other.id_, -1)) {}
  ~Hdf5Handle() {
    if (valid()) library_->H5Idec_ref(id_);
  }

  bool valid() const { return id_ >= 0; }
  hid_t operator*() const { return id_; }

 private:
  const Hdf5* library_;
  hid_t id_;
};

}  // namespace v3db::readers
