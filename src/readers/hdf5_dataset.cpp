#include "readers/hdf5_dataset.h"

#include <fmt/format.h>

#include <algorithm>

#include "readers/text_input.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kChunkCacheBytes = size_t{256} << 20;

}  // namespace

std::optional<Hdf5Dataset> Hdf5Dataset::open(const Hdf5& h5, hid_t file, const std::string& path) {
  // With the default cache, a compressed chunk would be inflated again for every batch.
  const Hdf5Handle access(h5, h5.H5Pcreate(*h5.H5P_CLS_DATASET_ACCESS_ID_g));
  h5.H5Pset_chunk_cache(*access, 4093, kChunkCacheBytes, 1.0);
  Hdf5Handle handle(h5, h5.H5Dopen2(file, path.c_str(), *access));
  if (!handle.valid()) return std::nullopt;
  Hdf5Handle type(h5, h5.H5Dget_type(*handle));
  const Hdf5Handle space(h5, h5.H5Dget_space(*handle));
  std::vector<hsize_t> shape(H5S_MAX_RANK);
  shape.resize(std::max(h5.H5Sget_simple_extent_dims(*space, shape.data(), nullptr), 0));
  const H5T_class_t type_class = h5.H5Tget_class(*type);
  return Hdf5Dataset{h5, path, std::move(handle), std::move(type), type_class, std::move(shape)};
}

std::optional<std::string> Hdf5Dataset::find_gap(hid_t file,
                                                 const std::filesystem::path& folder) const {
  const Hdf5Handle creation(h5, h5.H5Dget_create_plist(*handle));
  if (h5.H5Pget_layout(*creation) != H5D_VIRTUAL) {
    if (h5.H5Dget_storage_size(*handle) > 0) return std::nullopt;
    return "nothing was written to " + quote(path);
  }
  size_t sources = 0;
  h5.H5Pget_virtual_count(*creation, &sources);
  const Hdf5Handle whole(h5, h5.H5Dget_space(*handle));
  hssize_t unmapped = h5.H5Sget_select_npoints(*whole);
  for (size_t i = 0; i < sources; ++i) {
    char name[4096] = {};
    char inner[4096] = {};
    h5.H5Pget_virtual_filename(*creation, i, name, sizeof name - 1);
    h5.H5Pget_virtual_dsetname(*creation, i, inner, sizeof inner - 1);
    const bool is_here = std::string_view(name) == ".";
    std::error_code ignored;
    const std::filesystem::path beside = folder / name;
    const Hdf5Handle other(
        h5, is_here ? -1 : open_hdf5_file(h5, exists(beside, ignored) ? beside : name));
    if (!open(h5, is_here ? file : *other, inner)) {
      return fmt::format(
          "{} is a virtual dataset, and its source {} in {} cannot be opened; put "
          "that file back, or copy the data into one file",
          quote(path), quote(inner), quote(name));
    }
    const Hdf5Handle part(h5, h5.H5Pget_virtual_vspace(*creation, i));
    unmapped -=
        std::clamp<hssize_t>(h5.H5Sget_select_npoints(*part), 0, std::max<hssize_t>(unmapped, 0));
  }
  if (unmapped == 0) return std::nullopt;
  return quote(path) + " is a virtual dataset, and its sources do not fill it";
}

void Hdf5Dataset::fetch(hid_t as, hsize_t first, hsize_t rows, void* out,
                        const Input& input) const {
  const hsize_t start[] = {first, 0};
  const hsize_t count[] = {rows, shape.back()};
  const Hdf5Handle from(h5, h5.H5Dget_space(*handle));
  const Hdf5Handle to(h5, h5.H5Screate_simple(static_cast<int>(shape.size()), count, nullptr));
  if (h5.H5Sselect_hyperslab(*from, H5S_SELECT_SET, start, nullptr, count, nullptr) < 0 ||
      h5.H5Dread(*handle, as, *to, *from, H5P_DEFAULT, out) < 0) {
    input.refuse(
        fmt::format("{} cannot be read from row {} on; it is damaged, or compressed by a "
                    "filter other than gzip or szip",
                    quote(path), first));
  }
}

std::vector<std::string> Hdf5Dataset::fetch_texts(hsize_t first, size_t rows,
                                                  const Input& input) const {
  std::vector<std::string> texts;
  if (type_class != H5T_STRING) {
    // h5py keeps booleans as an enumeration.
    const bool is_signed = type_class == H5T_ENUM || h5.H5Tget_sign(*type) != H5T_SGN_NONE;
    std::vector<uint64_t> numbers(rows);
    fetch(is_signed ? *h5.H5T_NATIVE_INT64_g : *h5.H5T_NATIVE_UINT64_g, first, rows, numbers.data(),
          input);
    for (const uint64_t n : numbers) {
      texts.push_back(is_signed ? std::to_string(static_cast<int64_t>(n)) : std::to_string(n));
    }
  } else if (h5.H5Tis_variable_str(*type) > 0) {
    std::vector<char*> strings(rows);
    fetch(*type, first, rows, static_cast<void*>(strings.data()), input);
    for (char* string : strings) {
      texts.push_back(repair_utf8(string == nullptr ? "" : string));
      h5.H5free_memory(string);
    }
  } else {
    // One at a time, so that the stated width never multiplies into a large allocation.
    std::string cell(h5.H5Tget_size(*type), '\0');
    for (size_t i = 0; i < rows; ++i) {
      fetch(*type, first + i, 1, cell.data(), input);
      texts.push_back(repair_utf8(cell.c_str()));
    }
  }
  return texts;
}

}  // namespace v3db::readers
