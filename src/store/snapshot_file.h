// A file of parts: a header, and then a segment for each version that added some. A segment is its
// own header, the parts and a directory of them. docs/specification-storage.md has the bytes.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "store/file.h"
#include "store/part.h"

namespace v3db::store {

// Format 1 holds one version, and no patches. Nothing is appended to it.
inline constexpr uint64_t kSnapshotFormat = 2;
inline constexpr std::string_view kSnapshotMagic = "v3dbsnap";
inline constexpr size_t kSnapshotHeaderBytes = 16;
// A pass through whole files releases them after reading this much.
inline constexpr uint64_t kResidentBytes = uint64_t{64} << 20;

struct SegmentHeader {
  uint32_t file = 0;
  uint32_t version = 0;      // the last whose parts it holds
  uint32_t next_number = 0;  // above that of every part which the file has held so far
  uint32_t part_count = 0;
  uint64_t body_bytes = 0;
  uint64_t checksum = 0;  // of the fields above and of the directory
};

struct PartEntry {
  uint32_t number = 0;
  uint32_t is_patch = 0;
  uint64_t offset = 0;  // in the segment's body
  uint64_t size = 0;
  uint64_t checksum = 0;  // what references to it hold
  // Of the bytes that are here. It differs for a patch, and for a page with erased records.
  uint64_t stored_checksum = 0;
};

uint64_t checksum_of(const SegmentHeader& header, std::span<const PartEntry> directory);

struct StoredPart {
  ByteSpan bytes;
  bool is_patch = false;
};

// A file as far as one version. What follows may be a writer's, and can still be taken back, so it
// is never touched. Opening reads only directories. Safe to use from many threads. Throws Damage.
class SnapshotFile {
 public:
  // `earlier`, if it is this same file, lends its directories and the checksums computed so far.
  SnapshotFile(const Path& path, uint32_t number, uint32_t through_version,
               const SnapshotFile* earlier = nullptr);

  const Path& path() const { return file_.path(); }
  uint32_t number() const { return number_; }
  uint32_t last_version() const { return segments_.back()->header.version; }
  uint32_t next_number() const { return segments_.back()->header.next_number; }
  // Where last_version()'s segment ends.
  uint64_t size() const { return segments_.back()->end; }
  bool has_tail() const { return file_.bytes().size() > size(); }
  bool is_appendable() const { return format_ == kSnapshotFormat; }
  // Whether opening it again, as far as this version, would find nothing more.
  bool serves(uint32_t version) const;
  // The newest version of which the file holds any part. Only while writers are locked out.
  uint32_t newest_version() const;

  // Computes a part's checksum the first time that it is read, and whenever told to `recheck`.
  StoredPart read(const PartRef& ref, bool recheck = false) const;
  // In the order of their numbers.
  std::vector<PartEntry> entries() const;
  // Leaves no byte unchecked, up to size().
  void verify() const;
  void release() const { file_.release(); }

 private:
  struct Segment {
    SegmentHeader header;
    uint64_t body = 0;  // offsets in the file
    uint64_t end = 0;
    std::vector<PartEntry> entries;
    mutable std::vector<std::atomic<bool>> checked;
  };

  std::optional<SegmentHeader> header_at(uint64_t offset) const;
  void read_format1();
  void read_segment(uint64_t offset);
  ByteSpan read_part(const Segment& segment, size_t index, bool recheck = false) const;
  void verify(const Segment& segment, uint64_t& resident) const;

  MappedFile file_;
  uint32_t number_;
  uint64_t format_ = 0;
  std::vector<std::shared_ptr<const Segment>> segments_;  // at least one
};

}  // namespace v3db::store
