#include "store/snapshot_file.h"

#include <algorithm>
#include <array>
#include <string>

#include "store/folder.h"

namespace v3db::store {
namespace {

// Format 1 ends with a directory of these, by number, and then the trailer.
struct Format1Entry {
  uint64_t offset = 0;  // in the file; 0 if pruning erased the part
  uint64_t size = 0;
  uint64_t checksum = 0;
};

struct Format1Trailer {
  uint64_t version = 0;
  uint64_t part_count = 0;
  uint64_t directory_checksum = 0;
};

uint64_t segment_bytes(const SegmentHeader& header) {
  return sizeof header + header.body_bytes + uint64_t{header.part_count} * sizeof(PartEntry);
}

}  // namespace

uint64_t checksum_of(const SegmentHeader& header, std::span<const PartEntry> directory) {
  SegmentHeader covered = header;
  covered.checksum = checksum(bytes_of(directory));
  return checksum(bytes_of(std::array{covered}));
}

SnapshotFile::SnapshotFile(const Path& path, uint32_t number, uint32_t through_version,
                           const SnapshotFile* earlier)
    : file_(map_stored(path, earlier != nullptr ? &earlier->file_ : nullptr)), number_(number) {
  const ByteSpan bytes = file_.bytes();
  if (bytes.size() < kSnapshotHeaderBytes + sizeof(Format1Trailer) ||
      !std::ranges::equal(bytes.first(kSnapshotMagic.size()), as_bytes(kSnapshotMagic))) {
    throw Damage(path, "it does not start as a snapshot file does");
  }
  format_ = load<uint64_t>(&bytes[kSnapshotMagic.size()]);
  check_format(path, format_, kSnapshotFormat);
  if (format_ == 1) {
    read_format1();
    return;
  }
  if (earlier != nullptr && earlier->format_ == format_ && earlier->file_.is_same_file(file_) &&
      earlier->size() <= bytes.size()) {
    segments_ = earlier->segments_;
  } else {
    read_segment(kSnapshotHeaderBytes);
  }
  while (last_version() < through_version && has_tail()) read_segment(size());
}

// None unless a whole segment of this file lies there.
std::optional<SegmentHeader> SnapshotFile::header_at(uint64_t offset) const {
  const ByteSpan rest = file_.bytes().subspan(offset);
  if (rest.size() < sizeof(SegmentHeader)) return std::nullopt;
  const auto header = load<SegmentHeader>(rest.data());
  const bool fits = header.file == number_ && header.body_bytes % 8 == 0 &&
                    header.body_bytes <= rest.size() && segment_bytes(header) <= rest.size();
  return fits ? std::optional(header) : std::nullopt;
}

void SnapshotFile::read_segment(uint64_t offset) {
  const std::optional<SegmentHeader> header = header_at(offset);
  if (!header) {
    throw Damage(path(), "it is cut short, or is not the file that version " +
                             std::to_string(number_) + " started");
  }
  const uint64_t body = offset + sizeof(SegmentHeader);
  const auto entries = array_in<PartEntry>(file_.bytes().subspan(body + header->body_bytes))
                           .first(header->part_count);
  if (checksum_of(*header, entries) != header->checksum) {
    throw Damage(path(), "a directory fails its checksum");
  }
  segments_.push_back(
      std::make_shared<Segment>(Segment{*header,
                                        body,
                                        offset + segment_bytes(*header),
                                        {entries.begin(), entries.end()},
                                        std::vector<std::atomic<bool>>(entries.size())}));
}

void SnapshotFile::read_format1() {
  const ByteSpan bytes = file_.bytes();
  const size_t end = bytes.size() - sizeof(Format1Trailer);
  const auto trailer = load<Format1Trailer>(&bytes[end]);
  if (end % 8 != 0 || trailer.version != number_ ||
      trailer.part_count > (end - kSnapshotHeaderBytes) / sizeof(Format1Entry)) {
    throw Damage(path(), "it is cut short, or does not end as version " + std::to_string(number_) +
                             "'s file does");
  }
  const ByteSpan directory = bytes.first(end).last(trailer.part_count * sizeof(Format1Entry));
  if (checksum(directory) != trailer.directory_checksum) {
    throw Damage(path(), "its directory fails its checksum");
  }
  auto segment = std::make_shared<Segment>();
  uint32_t number = 0;
  for (const Format1Entry& entry : array_in<Format1Entry>(directory)) {
    if (entry.offset != 0) {
      segment->entries.push_back({number, 0, entry.offset - kSnapshotHeaderBytes, entry.size,
                                  entry.checksum, entry.checksum});
    }
    ++number;
  }
  segment->header = {number_,
                     number_,
                     number,
                     static_cast<uint32_t>(segment->entries.size()),
                     end - directory.size() - kSnapshotHeaderBytes,
                     0};
  segment->body = kSnapshotHeaderBytes;
  segment->end = bytes.size();
  segment->checked = std::vector<std::atomic<bool>>(segment->entries.size());
  segments_.push_back(std::move(segment));
}

bool SnapshotFile::serves(uint32_t version) const {
  return (last_version() >= version || !has_tail()) && file_.is_current();
}

uint32_t SnapshotFile::newest_version() const {
  uint32_t newest = last_version();
  uint64_t offset = size();
  while (const std::optional<SegmentHeader> header = header_at(offset)) {
    newest = std::max(newest, header->version);
    offset += segment_bytes(*header);
  }
  return newest;
}

StoredPart SnapshotFile::read(const PartRef& ref, bool recheck) const {
  const auto segment = std::ranges::upper_bound(
      segments_, ref.number, {}, [](const auto& each) { return each->header.next_number; });
  if (segment != segments_.end() && !(*segment)->entries.empty()) {
    const std::vector<PartEntry>& entries = (*segment)->entries;
    // Numbers are consecutive until parts are pruned.
    size_t index = ref.number - entries[0].number;
    if (index >= entries.size() || entries[index].number != ref.number) {
      index =
          std::ranges::lower_bound(entries, ref.number, {}, &PartEntry::number) - entries.begin();
    }
    if (index < entries.size() && entries[index].number == ref.number &&
        entries[index].checksum == ref.checksum) {
      return {read_part(**segment, index, recheck), entries[index].is_patch != 0};
    }
  }
  throw Damage(path(), "part " + std::to_string(ref.number) + " is not the one that was stored");
}

ByteSpan SnapshotFile::read_part(const Segment& segment, size_t index, bool recheck) const {
  const PartEntry& entry = segment.entries[index];
  const ByteSpan body = file_.bytes().subspan(segment.body, segment.header.body_bytes);
  if (entry.offset % 8 != 0 || entry.offset > body.size() ||
      entry.size > body.size() - entry.offset) {
    throw Damage(path(), "part " + std::to_string(entry.number) + " lies outside the file");
  }
  const ByteSpan part = body.subspan(entry.offset, entry.size);
  if (recheck || !segment.checked[index].load(std::memory_order_relaxed)) {
    if (checksum(part) != entry.stored_checksum) {
      throw Damage(path(), "part " + std::to_string(entry.number) + " fails its checksum");
    }
    segment.checked[index].store(true, std::memory_order_relaxed);
  }
  return part;
}

std::vector<PartEntry> SnapshotFile::entries() const {
  std::vector<PartEntry> all;
  for (const auto& segment : segments_) {
    all.insert(all.end(), segment->entries.begin(), segment->entries.end());
  }
  return all;
}

void SnapshotFile::verify() const {
  uint64_t resident = 0;
  for (const auto& segment : segments_) verify(*segment, resident);
}

void SnapshotFile::verify(const Segment& segment, uint64_t& resident) const {
  uint64_t end = 0;
  for (size_t index = 0; index < segment.entries.size(); ++index) {
    if (segment.entries[index].offset != end) throw Damage(path(), "its parts are out of place");
    for (end += read_part(segment, index).size(); end % 8 != 0; ++end) {
      if (file_.bytes()[segment.body + end] != 0) {
        throw Damage(path(), "the padding after a part is not zero");
      }
    }
    resident += segment.entries[index].size;
    if (resident >= kResidentBytes) {
      release();
      resident = 0;
    }
  }
  if (end != segment.header.body_bytes)
    throw Damage(path(), "it holds bytes that belong to no part");
}

}  // namespace v3db::store
