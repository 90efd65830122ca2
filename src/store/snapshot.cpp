#include "store/snapshot.h"

#include <algorithm>
#include <string>

namespace v3db::store {
namespace {

Root root_in(const FileSet& files, const CatalogEntry& entry) {
  const SnapshotFile& file = files.file(entry.root.file);
  Root root = parse_root(file.read(entry.root).bytes, file.path());
  if (root.first_file > entry.root.file || root.count != entry.count ||
      commitment_of(root.manifest) != entry.commitment) {
    throw Damage(file.path(), "it does not hold the version that the log records");
  }
  return root;
}

}  // namespace

// Only the root says which files are needed, and they are usually those of the version before.
std::shared_ptr<const FileSet> files_of(const Folder& folder, const CatalogEntry& entry,
                                        const FileSet* earlier) {
  const uint32_t guess =
      std::min(entry.root.file, earlier != nullptr ? earlier->first() : UINT32_MAX);
  auto files = std::make_shared<const FileSet>(folder, guess, entry, earlier);
  const uint32_t first = root_in(*files, entry).first_file;
  return first == guess ? files
                        : std::make_shared<const FileSet>(folder, first, entry, files.get());
}

Snapshot::Snapshot(std::shared_ptr<const FileSet> files, const CatalogEntry& entry)
    : Parts(std::move(files)),
      entry_(entry),
      path_(this->files().file(entry.root.file).path()),
      root_(root_in(this->files(), entry)),
      starts_(shape().n_list) {
  for (const AttributeSpec& spec : manifest().attributes) {
    cells_before_.push_back(cells_before_.back() + cell_count(spec.type));
  }
}

void Snapshot::throw_inconsistent(std::string_view what) const { throw Damage(path_, what); }

template <class T>
std::span<const T> Snapshot::sized(ByteSpan bytes, uint64_t count) const {
  if (bytes.size() != count * sizeof(T)) throw_inconsistent("a part's size does not fit the shape");
  return array_in<T>(bytes);
}

template <class T>
std::span<const T> Snapshot::array(const PartRef& ref, uint64_t count, Reader reader) const {
  return sized<T>((this->*reader)(ref), count);
}

template <class T>
std::span<const T> Snapshot::array(const PartRef& ref, uint64_t count, Start& start,
                                   Reader reader) const {
  if (const void* known = start.load(std::memory_order_acquire)) {
    return {static_cast<const T*>(known), count};
  }
  const std::span<const T> elements = array<T>(ref, count, reader);
  start.store(elements.data(), std::memory_order_release);
  return elements;
}

PagedMap Snapshot::map(const PartRef& directory) const {
  return {this, array_in<PageRef>(read(directory))};
}

index::QuantizerView Snapshot::quantizer() const {
  const uint64_t dimension = shape().padded_dimension();
  return {shape(), array<int16_t>(root_.centroids, shape().n_list * dimension, &Parts::copy_of),
          array<int16_t>(root_.codebooks, shape().pq_k * dimension, &Parts::copy_of)};
}

std::span<const ListRef> Snapshot::lists() const {
  return array<ListRef>(root_.lists, shape().n_list, lists_start_, &Parts::copy_of);
}

uint32_t Snapshot::fill(uint32_t list) const {
  const uint64_t fill = lists()[list].fill;
  if (fill > shape().capacity) throw_inconsistent("a list is over its capacity");
  return static_cast<uint32_t>(fill);
}

std::span<const uint8_t> Snapshot::codes(uint32_t list) const {
  const PartRef& ref = lists()[list].codes;
  const uint64_t count = uint64_t{fill(list)} * shape().pq_m;
  Start& start = starts_[list].codes;
  if (start.load(std::memory_order_relaxed) == nullptr && shape().pq_k < kMaxPqK && count > 0 &&
      std::ranges::max(array<uint8_t>(ref, count)) >= shape().pq_k) {
    throw_inconsistent("a code names no codeword");
  }
  return array<uint8_t>(ref, count, start);
}

std::span<const uint64_t> Snapshot::rows(uint32_t list) const {
  return array<uint64_t>(lists()[list].rows, fill(list), starts_[list].rows);
}

index::ListCodes Snapshot::list_codes() const {
  return [this](uint32_t list) { return codes(list); };
}

const Bytes32& Snapshot::item(uint32_t list, uint32_t slot) const {
  return manifest().format == 1 ? items(list)[slot] : slots(list)[slot].item;
}

bool Snapshot::shares_list(const Snapshot& other, uint32_t list) const {
  return lists()[list] == other.lists()[list] && extras().size() == other.extras().size() &&
         (extras().empty() || extras()[list] == other.extras()[list]);
}

std::span<const commitment::ListDigests> Snapshot::digests() const {
  return array<commitment::ListDigests>(root_.digests, shape().n_list);
}

std::span<const Bytes32> Snapshot::items(uint32_t list) const {
  return array<Bytes32>(lists()[list].items, fill(list), starts_[list].items);
}

std::span<const Bytes32> Snapshot::list_leaves() const {
  return array<Bytes32>(root_.digests, shape().n_list);
}

std::span<const ListExtras> Snapshot::extras() const {
  return array<ListExtras>(root_.extras, manifest().format == 1 ? 0 : shape().n_list, extras_start_,
                           &Parts::copy_of);
}

std::span<const commitment::format2::SlotDigests> Snapshot::slots(uint32_t list) const {
  return array<commitment::format2::SlotDigests>(lists()[list].items, fill(list),
                                                 starts_[list].items);
}

std::span<const int16_t> Snapshot::digits(uint32_t list) const {
  const uint64_t width = manifest().grids.has_vectors() ? shape().dimension : 0;
  return array<int16_t>(extras()[list].digits, fill(list) * width, starts_[list].digits);
}

std::span<const uint64_t> Snapshot::cells(uint32_t list, uint32_t attribute) const {
  const uint64_t count = uint64_t{fill(list)} * cells_before_.back();
  return cells(list, attribute,
               bytes_of(array<uint64_t>(extras()[list].cells, count, starts_[list].cells)));
}

std::span<const uint64_t> Snapshot::cells(uint32_t list, uint32_t attribute, ByteSpan all) const {
  const uint64_t count = fill(list);
  const uint32_t before = cells_before_[attribute];
  return sized<uint64_t>(all, count * cells_before_.back())
      .subspan(count * before, count * (cells_before_[attribute + 1] - before));
}

std::span<const Bytes32> Snapshot::list_digests(uint32_t list) const {
  return array<Bytes32>(extras()[list].digests,
                        commitment::format2::digest_count(manifest(), fill(list)));
}

commitment::format2::ListContent Snapshot::content(uint32_t list) const {
  commitment::format2::ListContent content{codes(list), slots(list), {}};
  for (uint32_t attribute = 0; attribute < manifest().attributes.size(); ++attribute) {
    content.cells.push_back(cells(list, attribute));
  }
  return content;
}

std::optional<Record> Snapshot::record(uint64_t row) const {
  const std::optional<ByteSpan> bytes = records().find(row);
  if (!bytes) throw_inconsistent("an item has no record");
  return parse_record(*bytes, path_);
}

Attributes Snapshot::attributes(const Record& record) const {
  return unpack_attributes(record.attributes, manifest().attributes, path_);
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
    if (const auto found = record(location.row); found && found->id == id) return location;
  }
  return std::nullopt;
}

std::vector<PartRef> Snapshot::parts() const {
  std::vector<PartRef> all = {entry_.root,   root_.centroids, root_.codebooks,
                              root_.digests, root_.lists,     root_.extras,
                              root_.records, root_.vectors,   root_.ids};
  for (const ListRef& list : lists()) all.insert(all.end(), {list.codes, list.rows, list.items});
  for (const ListExtras& list : extras()) {
    all.insert(all.end(), {list.digits, list.cells, list.digests});
  }
  for (const PagedMap& each : {records(), vectors(), ids()}) {
    for (const PageRef& page : each.pages) all.push_back(page.part);
  }
  std::erase_if(all, [](const PartRef& ref) { return ref.file == 0; });
  return all;
}

}  // namespace v3db::store
