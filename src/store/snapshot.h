// One stored version. Opening maps its files and reads its root; each other part is checked when it
// is first used. Safe to use from many threads, and spans stay valid as long as the snapshot does,
// even if the version is pruned meanwhile. Everything may throw Damage.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "commitment/format1/roots.h"
#include "commitment/format2/roots.h"
#include "index/index.h"
#include "store/paged_map.h"
#include "store/record.h"
#include "store/root.h"

namespace v3db::store {

// The files that a version needs, sharing what they can with `earlier`.
std::shared_ptr<const FileSet> files_of(const Folder& folder, const CatalogEntry& entry,
                                        const FileSet* earlier = nullptr);

class Snapshot : public Parts {
 public:
  Snapshot(std::shared_ptr<const FileSet> files, const CatalogEntry& entry);

  const CatalogEntry& entry() const { return entry_; }
  uint32_t version() const { return entry_.version; }
  // Of the file that holds its root.
  const Path& path() const { return path_; }
  const Root& root() const { return root_; }
  const Manifest& manifest() const { return root_.manifest; }
  const Shape& shape() const { return root_.manifest.shape; }

  // This and the two directories of the lists are copies, which the disk cannot change.
  index::QuantizerView quantizer() const;
  // Once an array has been read, these take no lock and look nothing up.
  std::span<const ListRef> lists() const;
  uint32_t fill(uint32_t list) const;
  std::span<const uint8_t> codes(uint32_t list) const;
  std::span<const uint64_t> rows(uint32_t list) const;
  index::ListCodes list_codes() const;
  // The slot's hash_item, in either format.
  const Bytes32& item(uint32_t list, uint32_t slot) const;

  // Whether the two have the same parts for it. They are of one shape.
  bool shares_list(const Snapshot& other, uint32_t list) const;

  // Format 1.
  std::span<const commitment::ListDigests> digests() const;
  std::span<const Bytes32> items(uint32_t list) const;

  // Format 2.
  std::span<const Bytes32> list_leaves() const;
  std::span<const ListExtras> extras() const;
  std::span<const commitment::format2::SlotDigests> slots(uint32_t list) const;
  std::span<const int16_t> digits(uint32_t list) const;
  std::span<const uint64_t> cells(uint32_t list, uint32_t attribute) const;
  // The same within `all`, which is a copy of the list's cells.
  std::span<const uint64_t> cells(uint32_t list, uint32_t attribute, ByteSpan all) const;
  std::span<const Bytes32> list_digests(uint32_t list) const;
  commitment::format2::ListContent content(uint32_t list) const;

  PagedMap records() const { return map(root_.records); }
  PagedMap vectors() const { return map(root_.vectors); }
  PagedMap ids() const { return map(root_.ids); }
  // None if the item was erased.
  std::optional<Record> record(uint64_t row) const;
  Attributes attributes(const Record& record) const;
  // Only if the root has_vectors.
  void read_vector(uint64_t row, std::span<float> out) const;
  // Reads one page of ids and one of records, whatever the collection's size.
  std::optional<Location> locate(std::string_view id) const;

  // Every part of the version, its root included.
  std::vector<PartRef> parts() const;
  // For parts that pass their checksums and yet contradict each other.
  [[noreturn]] void throw_inconsistent(std::string_view what) const;

 private:
  using Start = std::atomic<const void*>;  // of an array that has been read
  struct ListStarts {
    Start codes, rows, items, digits, cells;
  };

  using Reader = ByteSpan (Parts::*)(const PartRef&) const;

  template <class T>
  std::span<const T> sized(ByteSpan bytes, uint64_t count) const;
  template <class T>
  std::span<const T> array(const PartRef& ref, uint64_t count, Reader reader = &Parts::read) const;
  template <class T>
  std::span<const T> array(const PartRef& ref, uint64_t count, Start& start,
                           Reader reader = &Parts::read) const;
  PagedMap map(const PartRef& directory) const;

  CatalogEntry entry_;
  const Path& path_;
  Root root_;
  std::vector<uint32_t> cells_before_ = {0};  // of one slot: before each attribute, and in all
  mutable Start lists_start_ = nullptr;
  mutable Start extras_start_ = nullptr;
  mutable std::vector<ListStarts> starts_;
};

}  // namespace v3db::store
