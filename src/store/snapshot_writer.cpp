#include "store/snapshot_writer.h"

#include <algorithm>
#include <array>
#include <limits>

#include "base/rounding.h"

namespace v3db::store {
namespace {

constexpr size_t kBufferBytes = size_t{256} << 10;
constexpr size_t kBodyOffset = kSnapshotHeaderBytes + sizeof(SegmentHeader);

}  // namespace

PackedPart::PackedPart(ByteSpan whole, const Precedent& like) : bytes(whole) {
  if (bytes.empty()) return;
  checksum = store::checksum(bytes);
  if (checksum == like.ref.checksum && std::ranges::equal(bytes, like.bytes)) {
    same = like.ref;
  } else {
    same.reset();
    patch = make_patch(like, bytes);
  }
}

PackedPart::PackedPart(std::span<const ByteSpan> pieces, const Precedent& like,
                       std::vector<uint8_t>& joined) {
  if (std::ranges::all_of(pieces, &ByteSpan::empty)) return;
  patch = make_patch_of_pieces(like, pieces);
  if (!patch) {
    for (const ByteSpan piece : pieces) joined.insert(joined.end(), piece.begin(), piece.end());
    *this = PackedPart(joined, like);
  } else if (patch->size() == sizeof(PatchHeader)) {
    same = like.ref;
  } else {
    same.reset();
    checksum = checksum_of_joined(pieces);
  }
}

SnapshotWriter::SnapshotWriter(Path path, uint32_t file, uint32_t first_number)
    : path_(std::move(path)),
      draft_path_(Path(path_).concat(kPartialSuffix)),
      file_(file),
      next_number_(first_number) {
  put(as_bytes(kSnapshotMagic));
  put(bytes_of(std::array{kSnapshotFormat}));
  buffer_.resize(kBodyOffset);
}

SnapshotWriter::SnapshotWriter(const Rewriting& turn, uint32_t file)
    : SnapshotWriter(turn.folder().snapshot_path(file), file) {
  draft_path_ = turn.folder().rewritten_path();
}

PartRef SnapshotWriter::add(const PackedPart& part) {
  if (part.same) return *part.same;
  if (next_number_ == std::numeric_limits<uint32_t>::max()) {
    throw Error(ErrorKind::kTooLarge, shown(path_) + " would have too many parts");
  }
  const PartRef ref{file_, next_number_, part.checksum};
  if (part.patch) {
    add_as(ref, {*part.patch, true});
  } else {
    put_part(ref, {part.bytes}, ref.checksum);
  }
  return ref;
}

PartRef SnapshotWriter::add(std::initializer_list<ByteSpan> pieces, const Precedent& like) {
  if (pieces.size() == 1) return add(PackedPart(*pieces.begin(), like));
  joined_.clear();
  for (const ByteSpan piece : pieces) joined_.insert(joined_.end(), piece.begin(), piece.end());
  return add(PackedPart(joined_, like));
}

void SnapshotWriter::add_as(const PartRef& ref, const StoredPart& part) {
  put_part(ref, part, checksum(part.bytes));
}

void SnapshotWriter::put_part(const PartRef& ref, const StoredPart& part,
                              uint64_t stored_checksum) {
  entries_.push_back({ref.number, part.is_patch ? 1U : 0U, size() - kBodyOffset, part.bytes.size(),
                      ref.checksum, stored_checksum});
  put(part.bytes);
  next_number_ = ref.number + 1;
  buffer_.resize(round_up(buffer_.size(), 8));
  if (buffer_.size() >= kBufferBytes) spill();
}

void SnapshotWriter::spill() {
  if (!draft_) draft_.emplace(path_, draft_path_);
  draft_->append(buffer_);
  buffer_.clear();
}

std::vector<uint8_t> SnapshotWriter::read(const PartRef& ref) const {
  std::vector<uint8_t> bytes(entries_[ref.number - entries_[0].number].size);
  read(ref, 0, bytes);
  return bytes;
}

// A part lies wholly in the draft or wholly in the buffer.
void SnapshotWriter::read(const PartRef& ref, uint64_t offset, std::span<uint8_t> out) const {
  offset += kBodyOffset + entries_[ref.number - entries_[0].number].offset;
  if (draft_ && offset < spilled()) {
    draft_->read(offset, out);
  } else {
    std::copy_n(buffer_.data() + (offset - spilled()), out.size(), out.data());
  }
}

void SnapshotWriter::renumber(Path path, uint32_t file) {
  path_ = std::move(path);
  file_ = file;
  if (draft_) draft_->set_path(path_);
}

void SnapshotWriter::sync() { as_file(); }

void SnapshotWriter::finish(uint32_t version, uint32_t next_number) {
  std::array header = {SegmentHeader{file_, version, std::max(next_number, next_number_),
                                     static_cast<uint32_t>(entries_.size()), size() - kBodyOffset}};
  header[0].checksum = checksum_of(header[0], entries_);
  put(bytes_of(entries_));
  if (draft_) {
    draft_->overwrite(kSnapshotHeaderBytes, bytes_of(header));
  } else {
    std::ranges::copy(bytes_of(header), buffer_.begin() + kSnapshotHeaderBytes);
  }
}

NewFile& SnapshotWriter::as_file() {
  spill();
  NewFile& file = *draft_;  // NOLINT(bugprone-unchecked-optional-access): spill() made it
  file.sync();
  return file;
}

void SnapshotWriter::append_to(const std::function<void(ByteSpan)>& append) const {
  uint64_t offset = kSnapshotHeaderBytes;
  for (std::vector<uint8_t> piece; draft_ && offset < spilled(); offset += piece.size()) {
    piece.resize(std::min<uint64_t>(kBufferBytes, spilled() - offset));
    draft_->read(offset, piece);
    append(piece);
  }
  append(ByteSpan(buffer_).subspan(offset - spilled()));
}

}  // namespace v3db::store
