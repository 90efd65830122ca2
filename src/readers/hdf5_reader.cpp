// A two-dimensional dataset of an HDF5 file, with ids and payloads from datasets beside it.
#include <fmt/core.h>

#include <algorithm>

#include "readers/hdf5_library.h"
#include "readers/names.h"
#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

// H5F_ACC_RDONLY, whose macro calls into the library.
constexpr unsigned kReadOnly = 0;
constexpr size_t kMaxHdf5Objects = 4096;
constexpr size_t kChunkCacheBytes = size_t{256} << 20;

struct Dataset {
  std::string path;
  Hdf5Handle handle;
  Hdf5Handle type;
  H5T_class_t type_class;
  std::vector<hsize_t> shape;

  bool is_numeric() const { return type_class == H5T_INTEGER || type_class == H5T_FLOAT; }
  bool is_matrix() const { return shape.size() == 2 && is_numeric(); }
};

class Hdf5Reader final : public Reader {
 public:
  Hdf5Reader(const std::filesystem::path& path, const Input& input, const ReadOptions& options,
             Purpose purpose)
      : Reader(input.name()),
        h5_(load_hdf5(input)),
        file_(h5_, h5_.H5Fopen(path.c_str(), kReadOnly, H5P_DEFAULT)) {
    if (!file_.valid()) {
      refuse("HDF5 cannot open it; it is truncated, damaged, or still open for writing");
    }
    list_group("", 0);
    vectors_.emplace(open_vector_dataset(options, purpose));
    count_ = vectors_->shape[0];
    check_row_count(count_);
    set_dimension(vectors_->shape[1]);
    const hsize_t stored = h5_.H5Dget_storage_size(*vectors_->handle);
    if (stored == 0) refuse(fmt::format("nothing was written to {}", quote(vectors_->path)));
    is_bounded_ = count_ * dimension() <= input.size().value_or(0);
    // Datasets of ids belong to the corpus, even where the queries are as many.
    const bool guess = purpose == Purpose::kCorpus;
    if (auto ids = open_column(Role::kId, options.id_column, guess, input)) {
      ids_.emplace(std::move(*ids));
    }
    if (auto payloads = open_column(Role::kPayload, options.payload_column, guess, input)) {
      payloads_.emplace(std::move(*payloads));
    }
    if (options.notice) {
      options.notice(fmt::format("{}: reading vectors from the dataset {}{}{}", name(),
                                 quote(vectors_->path),
                                 ids_ ? ", ids from " + quote(ids_->path) : "",
                                 payloads_ ? ", payloads from " + quote(payloads_->path) : ""));
    }
  }

  bool has_columns() const override { return true; }
  std::optional<uint64_t> size_hint() const override {
    return is_bounded_ ? std::optional(count_) : std::nullopt;
  }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    reset(batch);
    const uint64_t first = rows_read();
    const size_t rows = std::min<uint64_t>(payloads_ ? 256 : 4 * batch_rows(), count_ - first);
    if (rows == 0) return false;
    const bool is_float =
        vectors_->type_class == H5T_FLOAT && h5_.H5Tget_size(*vectors_->type) <= 4;
    const Element element{'f', static_cast<uint8_t>(is_float ? 4 : 8), std::endian::native};
    const size_t stride = size_t{dimension()} * element.size;
    buffer_.resize(rows * stride);
    fetch(*vectors_, is_float ? *h5_.H5T_NATIVE_FLOAT_g : *h5_.H5T_NATIVE_DOUBLE_g, first, rows,
          buffer_.data());
    append(element, buffer_.data(), rows, stride, batch, exact);
    if (uint64_t row = first; ids_) {
      for (std::string& id : fetch_texts(*ids_, first, rows)) add_id(row++, std::move(id), batch);
    }
    if (uint64_t row = first; payloads_) {
      for (std::string& payload : fetch_texts(*payloads_, first, rows)) {
        add_payload(row++, std::move(payload), batch);
      }
    }
    return true;
  }

 private:
  void list_group(const std::string& prefix, int depth) {
    const Hdf5Handle group(h5_, h5_.H5Oopen(*file_, ("/" + prefix).c_str(), H5P_DEFAULT));
    H5G_info_t info{};
    if (h5_.H5Gget_info(*group, &info) < 0) return;
    for (hsize_t i = 0; i < info.nlinks && ++objects_ <= kMaxHdf5Objects; ++i) {
      char link[256] = {};
      h5_.H5Lget_name_by_idx(*group, ".", H5_INDEX_NAME, H5_ITER_INC, i, link, sizeof link,
                             H5P_DEFAULT);
      const Hdf5Handle object(h5_, h5_.H5Oopen(*group, link, H5P_DEFAULT));
      const H5I_type_t type = object.valid() ? h5_.H5Iget_type(*object) : H5I_BADID;
      if (type == H5I_DATASET) paths_.push_back(prefix + link);
      if (type == H5I_GROUP && depth < 4) list_group(prefix + link + "/", depth + 1);
    }
  }

  std::optional<Dataset> open_dataset(const std::string& path) const {
    // With the default cache, a compressed chunk would be inflated again for every batch.
    const Hdf5Handle access(h5_, h5_.H5Pcreate(*h5_.H5P_CLS_DATASET_ACCESS_ID_g));
    h5_.H5Pset_chunk_cache(*access, 4093, kChunkCacheBytes, 1.0);
    Hdf5Handle handle(h5_, h5_.H5Dopen2(*file_, path.c_str(), *access));
    if (!handle.valid()) return std::nullopt;
    Hdf5Handle type(h5_, h5_.H5Dget_type(*handle));
    const Hdf5Handle space(h5_, h5_.H5Dget_space(*handle));
    std::vector<hsize_t> shape(H5S_MAX_RANK);
    shape.resize(std::max(h5_.H5Sget_simple_extent_dims(*space, shape.data(), nullptr), 0));
    const H5T_class_t type_class = h5_.H5Tget_class(*type);
    return Dataset{path, std::move(handle), std::move(type), type_class, std::move(shape)};
  }

  Dataset open_vector_dataset(const ReadOptions& options, Purpose purpose) const {
    std::vector<std::string> matrices;
    for (const std::string& path : paths_) {
      if (const auto set = open_dataset(path); set && set->is_matrix()) matrices.push_back(path);
    }
    std::string path = options.dataset;
    // The names of ann-benchmarks and of FLANN come first.
    const auto usual = purpose == Purpose::kCorpus
                           ? std::vector{"train", "dataset", "base", "vectors", "embeddings"}
                       : purpose == Purpose::kQueries ? std::vector{"test", "query", "queries"}
                                                      : std::vector{"neighbors"};
    for (const char* usual_name : usual) {
      const std::optional<size_t> found = find_name(matrices, usual_name);
      if (path.empty() && found) path = matrices[*found];
    }
    if (path.empty() && matrices.size() == 1) path = matrices[0];
    std::optional<Dataset> set = open_dataset(path);
    if (set && set->is_matrix()) return std::move(*set);
    if (matrices.empty()) refuse("it has no dataset that is a two-dimensional array of numbers");
    refuse(fmt::format("{}; choose one of {} with --dataset",
                       path.empty() ? "several datasets could hold the vectors"
                       : set        ? quote(path) + " is not a two-dimensional array of numbers"
                                    : "it has no dataset " + quote(path),
                       list_names(matrices)));
  }

  std::optional<Dataset> open_column(Role role, const std::string& option, bool guess,
                                     const Input& input) const {
    const auto fits = [&](const std::optional<Dataset>& set) {
      return set && set->shape == std::vector<hsize_t>{count_} &&
             (set->type_class == H5T_INTEGER || set->type_class == H5T_STRING) &&
             h5_.H5Tget_size(*set->type) <= (role == Role::kId ? kMaxIdBytes : size_t{1} << 20);
    };
    if (option == kNoColumn || (option.empty() && !guess)) return std::nullopt;
    if (!option.empty()) {
      if (std::optional<Dataset> set = open_dataset(option); fits(set)) return set;
      refuse(fmt::format("{} names {}, but it has no such dataset of {} integers or strings",
                         flag_of(role), quote(option), count_));
    }
    const std::string group = vectors_->path.substr(0, vectors_->path.rfind('/') + 1);
    const std::string prefix = group.substr(group.starts_with('/') ? 1 : 0);
    std::vector<std::string> names;
    for (const std::string& path : paths_) {
      if (path.starts_with(prefix) && fits(open_dataset(path))) {
        names.push_back(path.substr(prefix.size()));
      }
    }
    const std::optional<size_t> best = pick_name(names, role, input);
    return best ? open_dataset(prefix + names[*best]) : std::nullopt;
  }

  void fetch(const Dataset& set, hid_t type, hsize_t first, hsize_t rows, void* out) const {
    const hsize_t start[] = {first, 0};
    const hsize_t count[] = {rows, dimension()};
    const Hdf5Handle from(h5_, h5_.H5Dget_space(*set.handle));
    const Hdf5Handle to(h5_,
                        h5_.H5Screate_simple(static_cast<int>(set.shape.size()), count, nullptr));
    if (h5_.H5Sselect_hyperslab(*from, H5S_SELECT_SET, start, nullptr, count, nullptr) < 0 ||
        h5_.H5Dread(*set.handle, type, *to, *from, H5P_DEFAULT, out) < 0) {
      refuse(
          fmt::format("{} cannot be read from row {} on; it is damaged, or compressed by a "
                      "filter other than gzip or szip",
                      quote(set.path), first));
    }
  }

  std::vector<std::string> fetch_texts(const Dataset& set, uint64_t first, size_t rows) const {
    std::vector<std::string> texts;
    if (set.type_class == H5T_INTEGER) {
      const bool is_signed = h5_.H5Tget_sign(*set.type) != H5T_SGN_NONE;
      std::vector<uint64_t> numbers(rows);
      fetch(set, is_signed ? *h5_.H5T_NATIVE_INT64_g : *h5_.H5T_NATIVE_UINT64_g, first, rows,
            numbers.data());
      for (const uint64_t n : numbers) {
        texts.push_back(is_signed ? std::to_string(static_cast<int64_t>(n)) : std::to_string(n));
      }
    } else if (h5_.H5Tis_variable_str(*set.type) > 0) {
      std::vector<char*> strings(rows);
      fetch(set, *set.type, first, rows, static_cast<void*>(strings.data()));
      for (char* string : strings) {
        texts.push_back(repair_utf8(string == nullptr ? "" : string));
        h5_.H5free_memory(string);
      }
    } else {
      // One at a time, so that the stated width never multiplies into a large allocation.
      std::string cell(h5_.H5Tget_size(*set.type), '\0');
      for (size_t i = 0; i < rows; ++i) {
        fetch(set, *set.type, first + i, 1, cell.data());
        texts.push_back(repair_utf8(cell.c_str()));
      }
    }
    return texts;
  }

  const Hdf5& h5_;
  Hdf5Handle file_;
  std::vector<std::string> paths_;  // of every dataset
  size_t objects_ = 0;
  std::optional<Dataset> vectors_;
  std::optional<Dataset> ids_;
  std::optional<Dataset> payloads_;
  uint64_t count_ = 0;
  bool is_bounded_ = false;
  std::string buffer_;
};

}  // namespace

std::unique_ptr<Reader> open_hdf5(const std::filesystem::path& path, const Input& input,
                                  const ReadOptions& options, Purpose purpose) {
  if (!input.seekable() || path == "-") {
    input.refuse("HDF5 cannot be read from gzip or a pipe; unpack or save it to a file first");
  }
  return std::make_unique<Hdf5Reader>(path, input, options, purpose);
}

}  // namespace v3db::readers
