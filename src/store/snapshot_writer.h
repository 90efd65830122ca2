// Gathers one segment. It stays in memory while it is small, and nothing of it is left unless it is
// made a file or appended to one.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <vector>

#include "store/patch.h"
#include "store/rewriting.h"
#include "store/snapshot_file.h"

namespace v3db::store {

// How a part will be stored, which any thread can work out. `bytes` must outlive it.
struct PackedPart {
  PackedPart() = default;
  // It is stored as a patch to `like` if that is worth it, and not at all if the two are equal.
  PackedPart(ByteSpan whole, const Precedent& like);
  // Of the pieces joined, which is quicker if most are views of `like` that stay where they are.
  // Only a part that is stored whole is put together, in `joined`, which must then outlive it.
  PackedPart(std::span<const ByteSpan> pieces, const Precedent& like, std::vector<uint8_t>& joined);

  ByteSpan bytes;
  uint64_t checksum = 0;
  std::optional<PartRef> same = PartRef();
  std::optional<std::vector<uint8_t>> patch;
};

class SnapshotWriter {
 public:
  // For the file with this path and number, whose next part is `first_number`.
  SnapshotWriter(Path path, uint32_t file, uint32_t first_number = 0);
  // The same for a whole file, which is written under the name that the turn allows.
  SnapshotWriter(const Rewriting& turn, uint32_t file);

  const Path& path() const { return path_; }
  uint32_t file() const { return file_; }
  uint32_t next_number() const { return next_number_; }
  // As a file of its own.
  uint64_t size() const { return spilled() + buffer_.size(); }

  PartRef add(const PackedPart& part);
  // One part, of the pieces joined.
  PartRef add(std::initializer_list<ByteSpan> pieces, const Precedent& like = {});
  // A part that has its number and its checksum already. Numbers must ascend.
  void add_as(const PartRef& ref, const StoredPart& part);

  // Of a part that add() stored whole. Any number of threads may read while none adds.
  std::vector<uint8_t> read(const PartRef& ref) const;
  void read(const PartRef& ref, uint64_t offset, std::span<uint8_t> out) const;

  // Makes it another file. References that were given out still name the old one.
  void renumber(Path path, uint32_t file);
  // Syncs what there is so far, so that as_file() has little to wait for.
  void sync();

  // Ends the segment, as that of `version`. Later parts of the file get at least `next_number`.
  void finish(uint32_t version, uint32_t next_number = 0);
  // One of these follows. The first gives a synced file, which still has to be renamed.
  NewFile& as_file();
  void append_to(const std::function<void(ByteSpan)>& append) const;

 private:
  uint64_t spilled() const { return draft_ ? draft_->size() : 0; }
  void put(ByteSpan bytes) { buffer_.insert(buffer_.end(), bytes.begin(), bytes.end()); }
  void put_part(const PartRef& ref, const StoredPart& part, uint64_t stored_checksum);
  void spill();

  Path path_;
  Path draft_path_;
  uint32_t file_;
  uint32_t next_number_;
  std::vector<PartEntry> entries_;
  std::optional<NewFile> draft_;  // holds all that precedes the buffer
  std::vector<uint8_t> buffer_;
  std::vector<uint8_t> joined_;
};

}  // namespace v3db::store
