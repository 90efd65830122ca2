// The index as NumPy arrays, written a list at a time.
#include <algorithm>
#include <deque>

#include "collection/state.h"
#include "readers/npy_writer.h"
#include "v3db/json.h"

namespace v3db {
namespace {

void write_exported_lists(const store::Snapshot& snapshot, store::NewFile& codes,
                          store::NewFile& valid, store::NewFile& ids) {
  const Shape& shape = snapshot.shape();
  std::vector<uint8_t> padded;
  for (uint32_t list = 0; list < shape.n_list; ++list) {
    const auto stored = snapshot.codes(list);
    padded.assign(stored.begin(), stored.end());
    padded.resize(size_t{shape.capacity} * shape.pq_m, 0);
    codes.append(padded);
    padded.assign(snapshot.fill(list), 1);
    padded.resize(shape.capacity, 0);
    valid.append(padded);

    json::Writer line;
    line.begin_array();
    for (const uint64_t row : snapshot.rows(list)) {
      if (const std::optional<store::Record> record = snapshot.record(row)) {
        line.string(record->id);
      } else {
        line.null();
      }
    }
    for (uint32_t slot = snapshot.fill(list); slot < shape.capacity; ++slot) line.null();
    ids.append(as_bytes((list == 0 ? "[" : ",\n") + line.end_array().take()));
  }
  ids.append(as_bytes("]\n"));
}

}  // namespace

void Collection::export_index(const std::filesystem::path& out, VersionRef version) const {
  const auto snapshot = state_->read(version).version;
  const Shape& shape = snapshot->shape();
  const store::Path folder = store::Folder(out).path();
  store::make_folders(folder);
  std::deque<store::NewFile> files;
  const auto array = [&](const char* name, char kind, size_t element_size,
                         const std::vector<uint64_t>& sizes) -> store::NewFile& {
    store::NewFile& file = files.emplace_back(folder / name);
    file.append(as_bytes(readers::npy_header(kind, element_size, sizes)));
    return file;
  };
  array("centroids.npy", 'i', 2, {shape.n_list, shape.padded_dimension()})
      .append(store::bytes_of(snapshot->quantizer().centroids));
  array("codebooks.npy", 'i', 2, {shape.pq_m, shape.pq_k, shape.block_dimension()})
      .append(store::bytes_of(snapshot->quantizer().codebooks));
  store::NewFile& codes = array("codes.npy", 'u', 1, {shape.n_list, shape.capacity, shape.pq_m});
  store::NewFile& valid = array("valid.npy", 'u', 1, {shape.n_list, shape.capacity});
  write_exported_lists(*snapshot, codes, valid, files.emplace_back(folder / "ids.json"));
  // Only now, so that a failure leaves an earlier export whole.
  for (store::NewFile& file : files) file.sync();
  for (store::NewFile& file : files) file.rename();
}

}  // namespace v3db
