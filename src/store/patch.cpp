#include "store/patch.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace v3db::store {
namespace {

// Following one more patch takes about as long as copying this many bytes more.
constexpr uint64_t kLinkCost = 192;
constexpr uint64_t kLargestPatchedPart = uint64_t{1} << 30;
// The shortest run of equal bytes that ends a splice.
constexpr size_t kWindow = 32;
// Most splices overwrite a few bytes, and end within this many without any search.
constexpr size_t kLongestOverwrite = 256;

using Splice = std::array<uint32_t, 3>;

size_t common_prefix(ByteSpan a, ByteSpan b) {
  constexpr size_t kStride = 256;
  const size_t most = std::min(a.size(), b.size());
  size_t same = 0;
  while (same + kStride <= most && std::memcmp(&a[same], &b[same], kStride) == 0) same += kStride;
  while (same < most && a[same] == b[same]) ++same;
  return same;
}

// Finds where two byte strings that have just parted run together again.
class Matcher {
 public:
  Matcher(ByteSpan from, ByteSpan to) : from_(from), to_(to) {}

  // Offsets, at or after these, at which both go on alike. Their ends if there are none.
  std::pair<size_t, size_t> rejoin(size_t i, size_t j) {
    for (size_t step = 1; step <= kLongestOverwrite; ++step) {
      if (is_match(i + step, j + step)) return {i + step, j + step};
    }
    if (from_.size() - i >= kWindow && windows_.empty()) index_windows(i);
    for (size_t b = j; !windows_.empty() && b + kWindow <= to_.size(); ++b) {
      size_t a = windows_[slot_of(&to_[b])];
      if (a < i || !is_match(a, b)) continue;
      for (; a > i && b > j && from_[a - 1] == to_[b - 1]; --b) --a;
      return {a, b};
    }
    return {from_.size(), to_.size()};
  }

 private:
  bool is_match(size_t i, size_t j) const {
    return i + kWindow <= from_.size() && j + kWindow <= to_.size() &&
           std::memcmp(&from_[i], &to_[j], kWindow) == 0;
  }

  size_t slot_of(const uint8_t* window) const {
    uint64_t hash = 0;
    for (size_t i = 0; i < kWindow; i += 8) {
      hash = (std::rotl(hash, 29) ^ load<uint64_t>(window + i)) * 0x9e3779b97f4a7c15;
    }
    return hash >> 32 & (windows_.size() - 1);
  }

  // The earliest window wins its slot, since a match far ahead would give up all before it.
  void index_windows(size_t begin) {
    const size_t count = (from_.size() - begin) / kWindow;
    windows_.assign(std::bit_ceil(2 * count), UINT32_MAX);
    for (size_t n = count; n-- > 0;) {
      windows_[slot_of(&from_[begin + n * kWindow])] = static_cast<uint32_t>(begin + n * kWindow);
    }
  }

  ByteSpan from_;
  ByteSpan to_;
  std::vector<uint32_t> windows_;  // a hash table of offsets in from_
};

class PatchDraft {
 public:
  // `size` is that of the new part.
  PatchDraft(const Precedent& base, size_t size) : base_(base), size_(size) {}

  bool is_possible() const {
    return !base_.bytes.empty() && std::max(base_.bytes.size(), size_) <= kLargestPatchedPart;
  }

  // Returns false if the patch is no longer worth it.
  bool splice(size_t kept, size_t dropped, ByteSpan inserted) {
    if (cost() + sizeof(Splice) + inserted.size() > size_) return false;
    const Splice counts = {static_cast<uint32_t>(kept), static_cast<uint32_t>(dropped),
                           static_cast<uint32_t>(inserted.size())};
    for (const ByteSpan piece : {bytes_of(counts), inserted}) {
      patch_.insert(patch_.end(), piece.begin(), piece.end());
    }
    return true;
  }

  std::vector<uint8_t> finish() {
    const PatchHeader header{base_.ref, cost()};
    std::memcpy(patch_.data(), &header, sizeof header);
    return std::move(patch_);
  }

 private:
  uint64_t cost() const { return base_.chain_cost + kLinkCost + patch_.size(); }

  const Precedent& base_;
  size_t size_;
  std::vector<uint8_t> patch_ = std::vector<uint8_t>(sizeof(PatchHeader));
};

}  // namespace

std::optional<std::vector<uint8_t>> make_patch(const Precedent& base, ByteSpan bytes) {
  PatchDraft patch(base, bytes.size());
  if (!patch.is_possible()) return std::nullopt;
  const ByteSpan from = base.bytes;
  Matcher matcher(from, bytes);
  for (size_t i = 0, j = 0;;) {
    const size_t kept = common_prefix(from.subspan(i), bytes.subspan(j));
    i += kept;
    j += kept;
    if (i == from.size() && j == bytes.size()) return patch.finish();
    const auto [next_i, next_j] = matcher.rejoin(i, j);
    if (!patch.splice(kept, next_i - i, bytes.subspan(j, next_j - j))) return std::nullopt;
    i = next_i;
    j = next_j;
  }
}

std::optional<std::vector<uint8_t>> make_patch_of_pieces(const Precedent& base,
                                                         std::span<const ByteSpan> pieces) {
  size_t size = 0;
  for (const ByteSpan piece : pieces) size += piece.size();
  PatchDraft patch(base, size);
  if (!patch.is_possible()) return std::nullopt;
  ByteSpan rest = base.bytes;
  size_t kept = 0;
  for (const ByteSpan piece : pieces) {
    const size_t covered = std::min(piece.size(), rest.size());
    if (piece.empty() || (piece.data() == rest.data() && covered == piece.size())) {
      kept += covered;
    } else if (!patch.splice(std::exchange(kept, 0), covered, piece)) {
      return std::nullopt;
    }
    rest = rest.subspan(covered);
  }
  if (!rest.empty() && !patch.splice(kept, rest.size(), {})) return std::nullopt;
  return patch.finish();
}

PatchHeader header_of_patch(ByteSpan patch, const Path& file) {
  if (patch.size() < sizeof(PatchHeader)) throw Damage(file, "a patch is cut short");
  return load<PatchHeader>(patch.data());
}

void apply_patch(ByteSpan patch, std::vector<uint8_t>& bytes, const Path& file) {
  size_t position = 0;
  for (patch = patch.subspan(sizeof(PatchHeader)); !patch.empty();) {
    if (patch.size() < sizeof(Splice)) throw Damage(file, "a patch is cut short");
    const auto [kept, dropped, inserted] = load<Splice>(patch.data());
    patch = patch.subspan(sizeof(Splice));
    position += kept;
    if (inserted > patch.size() || position + dropped > bytes.size()) {
      throw Damage(file, "a patch does not fit the part that it changes");
    }
    const auto end = bytes.begin() + static_cast<ptrdiff_t>(position + dropped);
    if (inserted > dropped) {
      bytes.insert(end, inserted - dropped, 0);
    } else {
      bytes.erase(end - (dropped - inserted), end);
    }
    std::ranges::copy(patch.first(inserted), bytes.begin() + static_cast<ptrdiff_t>(position));
    position += inserted;
    patch = patch.subspan(inserted);
  }
}

}  // namespace v3db::store
