#include "store/catalog.h"

#include <algorithm>

#include "base/rounding.h"

namespace v3db::store {
namespace {

constexpr std::string_view kCatalogMagic = "v3dbctlg";
// Records lie on multiples of their size, so none spans two sectors of a disk.
constexpr size_t kCatalogRecordBytes = 64;
constexpr size_t kCheckBytes = 4;
constexpr int kKindShift = 56;

enum RecordKind : uint8_t { kVersionRecord = 1, kPrunedRecord = 2, kRewrittenRecord = 3 };

// Without its check.
std::vector<uint8_t> record_of(RecordKind kind, uint64_t wide, uint32_t narrow,
                               const PartRef& root = {}, const Bytes32& commitment = {}) {
  ByteWriter out;
  out.u64(uint64_t{kind} << kKindShift | wide);
  out.u32(narrow);
  write_ref(out, root);
  out.raw(commitment);
  return out.take();
}

std::vector<uint8_t> record_of(const CatalogEntry& entry) {
  return record_of(kVersionRecord, entry.time_ms, entry.count, entry.root, entry.commitment);
}

// The check covers the check before it, so records cannot change places.
void append_checked(ByteWriter& out, ByteSpan record) {
  out.raw(record);
  out.u32(static_cast<uint32_t>(checksum(ByteSpan(out.bytes()).last(kCatalogRecordBytes))));
}

uint32_t check_before(ByteSpan bytes, uint64_t end) {
  return ByteReader(bytes.subspan(end - kCheckBytes, kCheckBytes)).u32();
}

// Whether the `size` bytes before the check that ends at `end` give that check.
bool passes_check(ByteSpan bytes, uint64_t end, uint64_t size) {
  return static_cast<uint32_t>(checksum(bytes.subspan(end - kCheckBytes - size, size))) ==
         check_before(bytes, end);
}

}  // namespace

std::vector<uint8_t> serialise(const VerifierKey& key, const std::deque<CatalogEntry>& entries) {
  ByteWriter out;
  out.raw(as_bytes(kCatalogMagic));
  out.u32(kCatalogFormat);
  out.text(key.origin);
  out.raw(key.public_key);
  while ((out.bytes().size() + kCheckBytes) % kCatalogRecordBytes != 0) out.u8(0);
  out.u32(static_cast<uint32_t>(checksum(out.bytes())));
  for (const CatalogEntry& entry : entries) append_checked(out, record_of(entry));
  return out.take();
}

Catalog::Catalog(Folder folder)
    : folder_(std::move(folder)), file_(std::make_unique<MappedFile>(folder_.map_catalog())) {
  const ByteSpan bytes = file_->bytes();
  ByteReader in(bytes);
  if (!std::ranges::equal(in.raw(kCatalogMagic.size()), as_bytes(kCatalogMagic))) {
    throw Damage(file_->path(), "it does not start as a catalog does");
  }
  format_ = in.u32();
  check_format(file_->path(), format_, kCatalogFormat);
  key_.origin = in.text();
  key_.public_key = in.bytes32();
  if (!in.ok() || !validate_origin(key_.origin).ok()) {
    throw Damage(file_->path(), "its origin is not valid");
  }
  if (format_ == 1) {
    read_format1(bytes.last(in.remaining()));
  } else {
    end_ = round_up(bytes.size() - in.remaining() + kCheckBytes, kCatalogRecordBytes);
    if (end_ > bytes.size() || !passes_check(bytes, end_, end_ - kCheckBytes)) {
      throw Damage(file_->path(), "it fails its checksum");
    }
  }
  // The writer may have just renamed a migrated catalog into place.
  if (is_present(folder_.publishing_path())) sync_folder(folder_.path());
  read_records();
}

void Catalog::read_format1(ByteSpan bytes) {
  const ByteSpan whole = file_->bytes();
  if (checksum(whole.first(whole.size() - 8)) != load_be64(whole.last(8).data())) {
    throw Damage(file_->path(), "it fails its checksum");
  }
  ByteReader in(bytes);
  const uint64_t count = in.u32();
  if (!in.ok() || in.remaining() != count * kCatalogRecordBytes + 8) {
    throw Damage(file_->path(), "its size does not fit its number of versions");
  }
  while (entries_.size() < count) {
    take({in.bytes32(), static_cast<int64_t>(in.u64()), static_cast<uint32_t>(in.u64()), 0,
          read_ref(in)});
  }
  end_ = whole.size();
}

void Catalog::read_records() {
  // A writer may not have synced yet. What a reader signs must survive a power failure.
  if (is_present(folder_.publishing_path())) sync();
  const ByteSpan bytes = file_->bytes();
  for (; bytes.size() - end_ >= kCatalogRecordBytes; end_ += kCatalogRecordBytes) {
    const ByteSpan record = bytes.subspan(end_, kCatalogRecordBytes);
    if (record[0] == 0 && std::ranges::max(bytes.subspan(end_)) == 0) {
      break;  // a power failure kept the file's new size, but not its new bytes
    }
    if (!passes_check(bytes, end_ + kCatalogRecordBytes, kCatalogRecordBytes)) {
      throw Damage(file_->path(), "a record fails its checksum");
    }
    read_record(record);
  }
  if (entries_.empty() || entries_.back().is_pruned()) {
    throw Damage(file_->path(), "it has no latest version");
  }
  while (entries_[pruned_at_start_].is_pruned()) ++pruned_at_start_;
  last_check_ = check_before(bytes, end_);
}

void Catalog::read_record(ByteSpan bytes) {
  ByteReader in(bytes);
  const uint64_t head = in.u64();
  const uint64_t kind = head >> kKindShift;
  const uint64_t wide = head - (kind << kKindShift);
  const uint32_t narrow = in.u32();
  const PartRef root = read_ref(in);
  if (kind == kVersionRecord) {
    take({in.bytes32(), static_cast<int64_t>(wide), narrow, 0, root});
  } else if (kind == kPrunedRecord && wide >= 1 && narrow < entries_.size()) {
    for (uint64_t version = wide; version <= narrow; ++version) entries_[version - 1].root = {};
  } else if (kind == kRewrittenRecord) {
    ++rewrites_;
  } else {
    throw Damage(file_->path(), "it holds a record that no writer makes");
  }
}

void Catalog::take(CatalogEntry entry) {
  entry.version = static_cast<uint32_t>(entries_.size() + 1);
  const int64_t earliest = entries_.empty() ? 0 : entries_.back().time_ms;
  if (entry.root.file > entry.version || entry.time_ms < earliest || entry.time_ms > kMaxTimeMs) {
    throw Damage(file_->path(),
                 "its entry for version " + std::to_string(entry.version) + " is not valid");
  }
  entries_.push_back(entry);
}

bool Catalog::follow() {
  const std::lock_guard lock(mutex_);
  if (file_->is_current()) return true;
  std::optional<MappedFile> grown = MappedFile::open(file_->path(), file_.get());
  if (format_ == 1 || !grown || !grown->is_same_file(*file_) || grown->bytes().size() < end_ ||
      check_before(grown->bytes(), end_) != last_check_) {
    return false;
  }
  std::unique_ptr<MappedFile> before =
      std::exchange(file_, std::make_unique<MappedFile>(std::move(*grown)));
  try {
    read_records();
  } catch (...) {
    file_ = std::move(before);  // so that the next call does not take the damage for read
    throw;
  }
  return true;
}

CatalogEntry Catalog::latest() const {
  const std::lock_guard lock(mutex_);
  return entries_.back();
}

CatalogEntry Catalog::entry(uint64_t version) const {
  const std::lock_guard lock(mutex_);
  return entries_[version - 1];
}

std::vector<CatalogEntry> Catalog::retained() const {
  const std::lock_guard lock(mutex_);
  std::vector<CatalogEntry> kept;
  std::ranges::remove_copy_if(entries_.begin() + static_cast<ptrdiff_t>(pruned_at_start_),
                              entries_.end(), std::back_inserter(kept), &CatalogEntry::is_pruned);
  return kept;
}

std::optional<CatalogEntry> Catalog::find(const Bytes32& commitment) const {
  const std::lock_guard lock(mutex_);
  const auto found =
      std::ranges::find(entries_.rbegin(), entries_.rend(), commitment, &CatalogEntry::commitment);
  return found == entries_.rend() ? std::nullopt : std::optional(*found);
}

uint64_t Catalog::rewrites() const {
  const std::lock_guard lock(mutex_);
  return rewrites_;
}

bool Catalog::has_torn_end() const {
  const std::lock_guard lock(mutex_);
  return file_->bytes().size() > end_;
}

void Catalog::add_version(const CatalogEntry& entry) { append({record_of(entry)}); }

void Catalog::mark_pruned(std::span<const uint64_t> ascending_versions) {
  std::vector<std::vector<uint8_t>> runs;
  for (auto first = ascending_versions.begin(); first != ascending_versions.end();) {
    auto last = first;
    while (last + 1 != ascending_versions.end() && last[1] == *last + 1) ++last;
    runs.push_back(record_of(kPrunedRecord, *first, static_cast<uint32_t>(*last)));
    first = last + 1;
  }
  if (!runs.empty()) append(runs);
}

void Catalog::mark_rewritten() { append({record_of(kRewrittenRecord, 0, 0)}); }

void Catalog::append(const std::vector<std::vector<uint8_t>>& records) {
  std::unique_lock lock(mutex_);
  const uint64_t end = end_;
  ByteWriter out;
  if (format_ == 1) {
    out.raw(serialise(key_, entries_));
  } else {
    out.u32(last_check_);
  }
  lock.unlock();
  for (const std::vector<uint8_t>& record : records) append_checked(out, record);
  if (format_ == 1) {
    NewFile migrated(folder_.catalog_path());
    migrated.append(out.bytes());
    migrated.sync();
    migrated.rename();
    return;
  }
  FileEnd file(folder_.catalog_path(), end);
  try {
    file.append(ByteSpan(out.bytes()).subspan(kCheckBytes));
  } catch (const Error&) {
    // Whole records stay, since readers may have seen them.
    file.cut(file.offset() - file.offset() % kCatalogRecordBytes);
    throw;
  }
}

FileEnd Catalog::end() const {
  const std::lock_guard lock(mutex_);
  return {folder_.catalog_path(), end_};
}

void Catalog::keep_reserve(uint64_t bytes) const { end().reserve(bytes); }

void Catalog::release_reserve() const {
  if (format_ == 1) return;
  FileEnd file = end();
  file.cut(file.offset());
}

void Catalog::sync() const {
  if (format_ == 1) {
    sync_folder(folder_.path());
  } else {
    sync_file(folder_.catalog_path());
  }
}

}  // namespace v3db::store
