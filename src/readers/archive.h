// Files of several named arrays: HDF5, .npz and safetensors. One array holds the vectors, and those
// beside it their ids, payloads and attributes.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readers/input.h"
#include "readers/reader.h"

namespace v3db::readers {

inline constexpr size_t kMaxArrays = 4096;

struct ArrayInfo {
  std::string path;
  std::vector<uint64_t> shape;  // empty if it is not known
  bool is_matrix = false;       // it could hold vectors
  bool is_column = false;       // its elements are integers, booleans or strings
  std::string fault;            // why it cannot be read, if it could be either
};

// Gives the next so many elements of an array, as text.
using TextColumn = std::function<std::vector<std::string>(size_t count)>;

class Archive {
 public:
  virtual ~Archive() = default;

  const std::vector<ArrayInfo>& arrays() const { return arrays_; }
  virtual std::optional<ArrayInfo> find(const std::string& path) const;
  // The results must not outlive the archive.
  virtual std::unique_ptr<Reader> open_rows(const ArrayInfo& array) const = 0;
  virtual TextColumn open_column(const ArrayInfo& array) const = 0;

 protected:
  void add(ArrayInfo array) { arrays_.push_back(std::move(array)); }

 private:
  std::vector<ArrayInfo> arrays_;
};

std::unique_ptr<Reader> open_archive(std::unique_ptr<Archive> archive, const Input& input,
                                     const Request& request);

// A column over integers, or strings of one width: `element` has the kind 'S' for bytes and 'U'
// for UTF-32, and then `width` counts them.
TextColumn packed_column(Input input, Element element, size_t width = 1);

}  // namespace v3db::readers
