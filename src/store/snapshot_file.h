// The file that holds the parts which one version added: a header, the parts, a directory of them
// and a trailer. docs/storage.md gives the bytes.
#pragma once

#include <atomic>
#include <cstdint>
#include <initializer_list>
#include <vector>

#include "store/file.h"
#include "store/part.h"

namespace v3db::store {

inline constexpr uint64_t kSnapshotFormat = 1;
// A pass through whole files releases them after reading this much.
inline constexpr uint64_t kResidentBytes = uint64_t{64} << 20;

struct PartEntry {
  uint64_t offset = 0;  // 0 if pruning erased the part
  uint64_t size = 0;
  uint64_t checksum = 0;
};

class SnapshotWriter {
 public:
  SnapshotWriter(const Path& path, uint32_t version);

  // One part, of the pieces joined.
  PartRef add(std::initializer_list<ByteSpan> pieces);
  // Uses up a part's number.
  void add_erased() { entries_.emplace_back(); }

  // After flush(), any number of threads may read what was added.
  void flush();
  std::vector<uint8_t> read(const PartRef& ref) const;
  void read(const PartRef& ref, uint64_t offset, std::span<uint8_t> out) const;

  // Completes and syncs the file. It gets its name from file().rename().
  void finish();
  NewFile& file() { return file_; }

 private:
  void put(ByteSpan bytes) { buffer_.insert(buffer_.end(), bytes.begin(), bytes.end()); }

  NewFile file_;
  uint32_t version_;
  std::vector<PartEntry> entries_;
  std::vector<uint8_t> buffer_;
};

// Opening reads the header and the trailer only. Safe to use from many threads. Throws Damage.
class SnapshotFile {
 public:
  SnapshotFile(const Path& path, uint32_t version);

  const Path& path() const { return file_.path(); }
  uint64_t size() const { return file_.bytes().size(); }
  size_t part_count() const { return entries_.size(); }
  bool is_erased(size_t number) const { return entries_[number].offset == 0; }

  // Computes a part's checksum the first time that it is read.
  ByteSpan read(const PartRef& ref) const;
  // Leaves no byte of the file unchecked.
  void verify() const;
  void release() const { file_.release(); }

  // Replaces the file with one that holds only the parts in `keep`, under the same numbers. This
  // object goes on reading the old one. Returns the new size.
  uint64_t strip(const std::vector<bool>& keep) const;

 private:
  ByteSpan read_part(size_t number) const;
  // For a pass through the whole file, which would otherwise end up resident.
  ByteSpan read_in_passing(size_t number, uint64_t& resident) const;

  MappedFile file_;
  uint32_t version_;
  ByteSpan body_;  // all that precedes the directory
  std::span<const PartEntry> entries_;
  mutable std::vector<std::atomic<bool>> checked_;
};

}  // namespace v3db::store
