// One dataset of an HDF5 file.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "readers/hdf5_library.h"

namespace v3db::readers {

struct Hdf5Dataset {
  // Empty if the file has none there.
  static std::optional<Hdf5Dataset> open(const Hdf5& h5, hid_t file, const std::string& path);

  // Why reading it would give fill values in place of data, or nothing. A virtual dataset's sources
  // are looked for from `folder`.
  std::optional<std::string> find_gap(hid_t file, const std::filesystem::path& folder) const;
  // Whole rows, converted to the type `as`. Refuses `input` on a failure.
  void fetch(hid_t as, hsize_t first, hsize_t rows, void* out, const Input& input) const;
  std::vector<std::string> fetch_texts(hsize_t first, size_t rows, const Input& input) const;

  const Hdf5& h5;
  std::string path;
  Hdf5Handle handle;
  Hdf5Handle type;
  H5T_class_t type_class;
  std::vector<hsize_t> shape;
};

}  // namespace v3db::readers
