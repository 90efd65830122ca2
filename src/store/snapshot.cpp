#include "store/snapshot.h"

#include <algorithm>
#include <string>

namespace v3db::store {

Snapshot::Snapshot(const Folder& folder, const CatalogEntry& entry, OpenFiles& open_files)
    : entry_(entry) {
  open(folder, open_files);
}

Snapshot::Snapshot(const Folder& folder, const CatalogEntry& entry) : entry_(entry) {
  OpenFiles open_files;
  open(folder, open_files);
}

void Snapshot::open(const Folder& folder, OpenFiles& open_files) {
  const auto open_file = [&](uint32_t number) {
    if (!open_files.contains(number)) {
      open_files.emplace(number,
                         std::make_shared<SnapshotFile>(folder.snapshot_path(number), number));
    }
    return open_files.at(number);
  };
  const auto own = open_file(version());
  root_ = parse_root(own->read(entry_.root), own->path());
  if (root_.files.back() != version() || root_.count != entry_.count ||
      commitment_of(root_.manifest) != entry_.commitment) {
    throw Damage(own->path(), "it is not the version that the log records");
  }
  for (const uint32_t number : root_.files) files_.push_back(open_file(number));
}

const SnapshotFile& Snapshot::file_of(const PartRef& ref) const {
  const auto found = std::ranges::lower_bound(root_.files, ref.file);
  if (found == root_.files.end() || *found != ref.file) {
    throw_inconsistent("a part is in a file that the root does not list");
  }
  return *files_[found - root_.files.begin()];
}

void Snapshot::throw_inconsistent(std::string_view what) const {
  throw Damage(files_.back()->path(), what);
}

template <class T>
std::span<const T> Snapshot::array(const PartRef& ref, uint64_t count) const {
  const ByteSpan bytes = read(ref);
  if (bytes.size() != count * sizeof(T)) throw_inconsistent("a part's size does not fit the shape");
  return array_in<T>(bytes);
}

Table Snapshot::table(const PartRef& directory) const {
  return {this, array_in<PageRef>(read(directory))};
}

index::QuantizerView Snapshot::quantizer() const {
  const uint64_t dimension = shape().padded_dimension();
  return {shape(), array<int16_t>(root_.centroids, shape().n_list * dimension),
          array<int16_t>(root_.codebooks, shape().pq_k * dimension)};
}

std::span<const commitment::ListDigests> Snapshot::digests() const {
  return array<commitment::ListDigests>(root_.digests, shape().n_list);
}

std::span<const ListRef> Snapshot::lists() const {
  return array<ListRef>(root_.lists, shape().n_list);
}

uint32_t Snapshot::fill(uint32_t list) const {
  const uint64_t fill = lists()[list].fill;
  if (fill > shape().capacity) throw_inconsistent("a list is over its capacity");
  return static_cast<uint32_t>(fill);
}

std::span<const uint8_t> Snapshot::codes(uint32_t list) const {
  const auto codes = array<uint8_t>(lists()[list].codes, uint64_t{fill(list)} * shape().pq_m);
  if (shape().pq_k < kMaxPqK && !codes.empty() && std::ranges::max(codes) >= shape().pq_k) {
    throw_inconsistent("a code names no codeword");
  }
  return codes;
}

std::span<const uint64_t> Snapshot::rows(uint32_t list) const {
  return array<uint64_t>(lists()[list].rows, fill(list));
}

std::span<const Bytes32> Snapshot::items(uint32_t list) const {
  return array<Bytes32>(lists()[list].items, fill(list));
}

index::ListCodes Snapshot::list_codes() const {
  return [this](uint32_t list) { return codes(list); };
}

Record Snapshot::record(uint64_t row) const {
  const std::optional<ByteSpan> bytes = records().find(row);
  if (!bytes) throw_inconsistent("an item has no record");
  return parse_record(*bytes, files_.back()->path());
}

void Snapshot::read_vector(uint64_t row, std::span<float> out) const {
  const std::optional<ByteSpan> bytes = vectors().find(row);
  if (!bytes || bytes->size() != out.size_bytes()) throw_inconsistent("an item has no vector");
  std::memcpy(out.data(), bytes->data(), out.size_bytes());
}

std::optional<Location> Snapshot::locate(std::string_view id) const {
  const ByteSpan candidates = ids().find(id_key(id, root_.id_seed)).value_or(ByteSpan());
  for (size_t i = 0; i < candidates.size() / kLocationBytes; ++i) {
    const Location location = location_at(candidates, i);
    if (location.list >= shape().n_list) throw_inconsistent("an id is in no list");
    if (record(location.row).id == id) return location;
  }
  return std::nullopt;
}

std::vector<PartRef> Snapshot::parts() const {
  std::vector<PartRef> all =
      parts_below(root_, lists(), {records().pages, vectors().pages, ids().pages});
  all.push_back(entry_.root);
  return all;
}

void Snapshot::release() const {
  for (const auto& file : files_) file->release();
}

std::vector<PartRef> parts_below(const Root& root, std::span<const ListRef> lists,
                                 std::initializer_list<std::span<const PageRef>> tables) {
  std::vector<PartRef> parts = {root.centroids, root.codebooks, root.digests, root.lists,
                                root.records,   root.vectors,   root.ids};
  for (const ListRef& list : lists) parts.insert(parts.end(), {list.codes, list.rows, list.items});
  for (const std::span<const PageRef> pages : tables) {
    for (const PageRef& page : pages) parts.push_back(page.part);
  }
  std::erase_if(parts, [](const PartRef& ref) { return ref.file == 0; });
  return parts;
}

}  // namespace v3db::store
