#include "store/snapshot_file.h"

#include <algorithm>
#include <array>
#include <limits>
#include <string>

#include "store/folder.h"

namespace v3db::store {
namespace {

constexpr std::string_view kSnapshotMagic = "v3dbsnap";
constexpr size_t kHeaderBytes = 16;
constexpr size_t kBufferBytes = size_t{256} << 10;

struct Trailer {
  uint64_t version = 0;
  uint64_t part_count = 0;
  uint64_t directory_checksum = 0;
};

uint64_t aligned(uint64_t size) { return (size + 7) & ~uint64_t{7}; }

}  // namespace

void write_ref(ByteWriter& out, const PartRef& ref) {
  out.u32(ref.file);
  out.u32(ref.number);
  out.u64(ref.checksum);
}

PartRef read_ref(ByteReader& in) { return {in.u32(), in.u32(), in.u64()}; }

SnapshotWriter::SnapshotWriter(const Path& path, uint32_t version)
    : file_(path), version_(version) {
  put(as_bytes(kSnapshotMagic));
  put(bytes_of(std::array{kSnapshotFormat}));
}

PartRef SnapshotWriter::add(std::initializer_list<ByteSpan> pieces) {
  const size_t start = buffer_.size();
  for (const ByteSpan piece : pieces) put(piece);
  const ByteSpan part = ByteSpan(buffer_).subspan(start);
  if (part.empty()) return {};
  if (entries_.size() == std::numeric_limits<uint32_t>::max()) {
    throw Error(ErrorKind::kTooLarge, shown(file_.path()) + " would have too many parts");
  }
  const PartRef ref{version_, static_cast<uint32_t>(entries_.size()), checksum(part)};
  entries_.push_back({file_.size() + start, part.size(), ref.checksum});
  buffer_.resize(aligned(buffer_.size()));
  if (buffer_.size() >= kBufferBytes) flush();
  return ref;
}

void SnapshotWriter::flush() {
  file_.append(buffer_);
  buffer_.clear();
}

std::vector<uint8_t> SnapshotWriter::read(const PartRef& ref) const {
  std::vector<uint8_t> bytes(entries_[ref.number].size);
  read(ref, 0, bytes);
  return bytes;
}

void SnapshotWriter::read(const PartRef& ref, uint64_t offset, std::span<uint8_t> out) const {
  file_.read(entries_[ref.number].offset + offset, out);
}

void SnapshotWriter::finish() {
  put(bytes_of(entries_));
  put(bytes_of(std::array{Trailer{version_, entries_.size(), checksum(bytes_of(entries_))}}));
  flush();
  file_.sync();
}

SnapshotFile::SnapshotFile(const Path& path, uint32_t version)
    : file_(map_stored(path)), version_(version) {
  const ByteSpan bytes = file_.bytes();
  if (bytes.size() < kHeaderBytes + sizeof(Trailer) ||
      !std::ranges::equal(bytes.first(kSnapshotMagic.size()), as_bytes(kSnapshotMagic))) {
    throw Damage(path, "it does not start as a snapshot file does");
  }
  check_format(path, load<uint64_t>(&bytes[kSnapshotMagic.size()]), kSnapshotFormat);
  const size_t end = bytes.size() - sizeof(Trailer);
  const auto trailer = load<Trailer>(&bytes[end]);
  if (end % 8 != 0 || trailer.version != version ||
      trailer.part_count > (end - kHeaderBytes) / sizeof(PartEntry)) {
    throw Damage(path, "it is cut short, or does not end as version " + std::to_string(version) +
                           "'s file does");
  }
  body_ = bytes.first(end - trailer.part_count * sizeof(PartEntry));
  entries_ = array_in<PartEntry>(bytes.first(end).subspan(body_.size()));
  checked_ = std::vector<std::atomic<bool>>(entries_.size());
}

ByteSpan SnapshotFile::read(const PartRef& ref) const {
  if (ref.number >= entries_.size() || entries_[ref.number].checksum != ref.checksum) {
    throw Damage(path(), "part " + std::to_string(ref.number) + " is not the one that was stored");
  }
  return read_part(ref.number);
}

ByteSpan SnapshotFile::read_part(size_t number) const {
  const PartEntry entry = entries_[number];
  if (entry.offset < kHeaderBytes || entry.offset % 8 != 0 || entry.offset > body_.size() ||
      entry.size > body_.size() - entry.offset) {
    throw Damage(path(), "part " + std::to_string(number) + " lies outside the file");
  }
  const ByteSpan part = body_.subspan(entry.offset, entry.size);
  if (!checked_[number].load(std::memory_order_relaxed)) {
    if (checksum(part) != entry.checksum) {
      throw Damage(path(), "part " + std::to_string(number) + " fails its checksum");
    }
    checked_[number].store(true, std::memory_order_relaxed);
  }
  return part;
}

ByteSpan SnapshotFile::read_in_passing(size_t number, uint64_t& resident) const {
  if (resident >= kResidentBytes) {
    release();
    resident = 0;
  }
  const ByteSpan part = read_part(number);
  resident += part.size();
  return part;
}

void SnapshotFile::verify() const {
  const auto trailer = load<Trailer>(file_.bytes().last(sizeof(Trailer)).data());
  if (checksum(bytes_of(entries_)) != trailer.directory_checksum) {
    throw Damage(path(), "its directory fails its checksum");
  }
  uint64_t end = kHeaderBytes;
  uint64_t resident = 0;
  for (size_t number = 0; number < entries_.size(); ++number) {
    if (is_erased(number)) continue;
    if (entries_[number].offset != end) throw Damage(path(), "its parts are out of place");
    for (end += read_in_passing(number, resident).size(); end % 8 != 0; ++end) {
      if (body_[end] != 0) throw Damage(path(), "the padding after a part is not zero");
    }
  }
  if (end != body_.size()) throw Damage(path(), "it holds bytes that belong to no part");
}

uint64_t SnapshotFile::strip(const std::vector<bool>& keep) const {
  SnapshotWriter writer(path(), version_);
  uint64_t resident = 0;
  for (size_t number = 0; number < entries_.size(); ++number) {
    if (!keep[number] || writer.add({read_in_passing(number, resident)}).file == 0) {
      writer.add_erased();
    }
  }
  writer.finish();
  writer.file().rename();
  return writer.file().size();
}

}  // namespace v3db::store
