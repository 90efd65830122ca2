// One stored version. Opening maps its files and reads its root; each other part is checked when it
// is first used. Safe to use from many threads, and spans stay valid as long as the snapshot does,
// even if the version is pruned meanwhile. Everything may throw Damage.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "commitment/format1/roots.h"
#include "index/index.h"
#include "store/folder.h"
#include "store/root.h"
#include "store/table.h"

namespace v3db::store {

// Lets several snapshots share their mappings, and the checksums computed so far.
using OpenFiles = std::map<uint32_t, std::shared_ptr<const SnapshotFile>>;

class Snapshot : public Parts {
 public:
  Snapshot(const Folder& folder, const CatalogEntry& entry, OpenFiles& open_files);
  Snapshot(const Folder& folder, const CatalogEntry& entry);
  Snapshot(const Snapshot&) = delete;
  Snapshot& operator=(const Snapshot&) = delete;

  const CatalogEntry& entry() const { return entry_; }
  uint32_t version() const { return entry_.root.file; }
  const Root& root() const { return root_; }
  const Shape& shape() const { return root_.manifest.shape; }
  const SnapshotFile& file_of(const PartRef& ref) const override;

  index::QuantizerView quantizer() const;
  std::span<const commitment::ListDigests> digests() const;
  std::span<const ListRef> lists() const;
  uint32_t fill(uint32_t list) const;
  std::span<const uint8_t> codes(uint32_t list) const;
  std::span<const uint64_t> rows(uint32_t list) const;
  std::span<const Bytes32> items(uint32_t list) const;
  index::ListCodes list_codes() const;

  Table records() const { return table(root_.records); }
  Table vectors() const { return table(root_.vectors); }
  Table ids() const { return table(root_.ids); }
  Record record(uint64_t row) const;
  // Only if the root has_vectors.
  void read_vector(uint64_t row, std::span<float> out) const;
  // Reads one page of ids and one of records, whatever the collection's size.
  std::optional<Location> locate(std::string_view id) const;

  // Every part of the version, its root included.
  std::vector<PartRef> parts() const;
  void release() const;
  // For parts that pass their checksums and yet contradict each other.
  [[noreturn]] void throw_inconsistent(std::string_view what) const;

 private:
  void open(const Folder& folder, OpenFiles& open_files);
  template <class T>
  std::span<const T> array(const PartRef& ref, uint64_t count) const;
  Table table(const PartRef& directory) const;

  CatalogEntry entry_;
  Root root_;
  std::vector<std::shared_ptr<const SnapshotFile>> files_;  // as root_.files
};

// The parts that a root refers to, directly or through its lists and its tables' pages.
std::vector<PartRef> parts_below(const Root& root, std::span<const ListRef> lists,
                                 std::initializer_list<std::span<const PageRef>> tables);

}  // namespace v3db::store
