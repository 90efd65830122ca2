#include "collection/list_draft.h"

#include <algorithm>
#include <numeric>

#include "collection/list_rehash.h"
#include "collection/version.h"
#include "index/points.h"

namespace v3db::collection {
namespace {

constexpr uint64_t kDraftBytes = uint64_t{64} << 20;
// In parts_in().
constexpr size_t kSlotsPart = 2;
constexpr size_t kDigitsPart = 3;

template <class T, class Range>
void extend(std::vector<T>& array, const Range& more) {
  array.insert(array.end(), more.begin(), more.end());
}

size_t digits_in_slot(const Manifest& manifest) {
  return manifest.grids.has_vectors() ? manifest.shape.dimension : 0;
}

template <class Refs, class Extras>
auto parts_in(Refs& refs, Extras& extras) {
  return std::array{&refs.codes,    &refs.rows,    &refs.items,
                    &extras.digits, &extras.cells, &extras.digests};
}

std::array<store::PartRef, 6> parts_of_list(const store::Snapshot& snapshot, uint32_t list) {
  store::ListRef refs = snapshot.lists()[list];
  store::ListExtras extras;
  if (!snapshot.extras().empty()) extras = snapshot.extras()[list];
  std::array<store::PartRef, 6> parts;
  std::ranges::transform(parts_in(refs, extras), parts.begin(), [](auto* ref) { return *ref; });
  return parts;
}

}  // namespace

RecordDigest digest_of(const Manifest& manifest, const store::Record& record,
                       const store::Path& file) {
  const Attributes attributes =
      store::unpack_attributes(record.attributes, manifest.attributes, file);
  RecordDigest digest{item_digest(manifest, record.id, record.payload, attributes), {}};
  for (const AttributeSpec& spec : manifest.attributes)
    append_cells(attributes, spec, digest.cells);
  return digest;
}

template <class Visit>
void ListDraft::for_each_column(const Visit& visit) {
  visit(codes_, manifest_->shape.pq_m);
  visit(rows_, 1);
  visit(slots_, 1);
  visit(sources_, 1);
  for (size_t a = 0; a < cells_.size(); ++a) {
    visit(cells_[a], cell_count(manifest_->attributes[a].type));
  }
}

void ListDraft::copy_of(const store::Snapshot& base, uint32_t list, size_t added) {
  base_ = &base;
  list_ = list;
  const size_t copied = base.fill(list);
  for_each_column([&](auto& array, size_t width) { array.reserve((copied + added) * width); });
  sources_.resize(copied);
  std::iota(sources_.begin(), sources_.end(), 0);
  extend(codes_, base.codes(list));
  extend(rows_, base.rows(list));
  if (manifest_->format == 1) {
    for (const Bytes32& item : base.items(list)) slots_.push_back({item, {}});
    return;
  }
  extend(slots_, base.slots(list));
  for (uint32_t a = 0; a < cells_.size(); ++a) extend(cells_[a], base.cells(list, a));
}

void ListDraft::move_slot(size_t from, size_t to) {
  if (from == to) return;
  for_each_column([&](auto& array, size_t width) {
    std::copy_n(array.data() + from * width, width, array.data() + to * width);
  });
}

void ListDraft::keep_first(size_t slots) {
  for_each_column([&](auto& array, size_t width) { array.resize(slots * width); });
}

void ListDraft::add_slot(uint64_t row, std::span<const uint8_t> code,
                         std::span<const float> vector) {
  extend(codes_, code);
  rows_.push_back(row);
  slots_.emplace_back();
  for (size_t a = 0; a < cells_.size(); ++a) {
    cells_[a].resize(fill() * cell_count(manifest_->attributes[a].type));
  }
  if (const size_t width = digits_in_slot(*manifest_); width > 0) {
    digits_.resize(digits_.size() + width);
    index::committed_digits(vector, manifest_->metric, manifest_->scale_log2,
                            manifest_->grids.vector, std::span(digits_).last(width));
  }
}

void ListDraft::set_record(size_t slot, const Bytes32& item, std::span<const uint64_t> cells) {
  slots_[slot].item = item;
  if (base_ != nullptr) changed_slots_.push_back(slot);
  for (size_t a = 0; a < cells_.size(); ++a) {
    const size_t width = cell_count(manifest_->attributes[a].type);
    std::ranges::copy(cells.first(width), &cells_[a][slot * width]);
    cells = cells.subspan(width);
  }
}

bool ListDraft::has_vector_of(const store::Snapshot& snapshot, uint32_t list, uint32_t slot) const {
  const size_t width = digits_in_slot(*manifest_);
  return width == 0 || std::ranges::equal(std::span(digits_).last(width),
                                          snapshot.digits(list).subspan(slot * width, width));
}

void ListDraft::commit(std::span<ListDraft> drafts) {
  if (drafts.empty()) return;
  if (drafts[0].manifest_->format == 1) {
    commit_format1(drafts);
  } else {
    commit_format2(drafts);
  }
}

void ListDraft::commit_format1(std::span<ListDraft> drafts) {
  std::vector<commitment::ListContent> contents;
  for (ListDraft& draft : drafts) {
    for (const auto& slot : draft.slots_) draft.items_.push_back(slot.item);
    contents.push_back({draft.codes_, draft.items_});
  }
  const auto digests = commitment::commit_lists(drafts[0].manifest_->shape, contents);
  for (size_t i = 0; i < drafts.size(); ++i) {
    drafts[i].digests_ = {digests[i].items_root, digests[i].root};
  }
}

void ListDraft::commit_format2(std::span<ListDraft> drafts) {
  const Manifest& manifest = *drafts[0].manifest_;
  if (digits_in_slot(manifest) > 0) {
    std::vector<int16_t> added;
    for (const ListDraft& draft : drafts) extend(added, draft.digits_);
    const std::vector<Bytes32> digests = commitment::format2::hash_vectors(manifest, added);
    auto next = digests.begin();
    for (ListDraft& draft : drafts) {
      for (auto& slot : std::span(draft.slots_).subspan(draft.sources_.size()))
        slot.vector = *next++;
    }
  }
  for (ListDraft& draft : drafts) draft.find_changed_slots();
  std::vector<commitment::format2::ListDigests> digests;
  // Every digest depends on the capacity.
  if (const store::Snapshot* base = drafts[0].base_; base && base->shape() == manifest.shape) {
    std::vector<ChangedList> lists;
    for (const ListDraft& draft : drafts) {
      lists.push_back({draft.content(), base->content(draft.list_), base->list_digests(draft.list_),
                       draft.changed_slots_});
    }
    digests = rehash_lists(manifest, lists);
  } else {
    std::vector<commitment::format2::ListContent> lists;
    for (const ListDraft& draft : drafts) lists.push_back(draft.content());
    digests = commitment::format2::commit_lists(manifest, lists);
  }
  for (size_t i = 0; i < drafts.size(); ++i) {
    drafts[i].digests_ = std::move(digests[i]);
    for (const auto& column : drafts[i].cells_) extend(drafts[i].all_cells_, column);
  }
}

void ListDraft::find_changed_slots() {
  if (base_ == nullptr) return;
  for (uint32_t slot = 0; slot < fill(); ++slot) {
    if (slot >= sources_.size() || sources_[slot] != slot) changed_slots_.push_back(slot);
  }
  std::ranges::sort(changed_slots_);
  changed_slots_.erase(std::ranges::unique(changed_slots_).begin(), changed_slots_.end());
}

commitment::format2::ListContent ListDraft::content() const {
  return {codes_, slots_, {cells_.begin(), cells_.end()}};
}

ByteSpan ListDraft::root_digests() const {
  return store::bytes_of(digests_).first(root_digest_bytes(*manifest_));
}

std::array<ByteSpan, 6> ListDraft::parts() const {
  using store::bytes_of;
  if (manifest_->format == 1) return {bytes_of(codes_), bytes_of(rows_), bytes_of(items_)};
  return {bytes_of(codes_),  bytes_of(rows_),      bytes_of(slots_),
          bytes_of(digits_), bytes_of(all_cells_), bytes_of(digests_)};
}

std::vector<ByteSpan> ListDraft::digit_pieces() const {
  const size_t width = digits_in_slot(*manifest_);
  const std::span<const int16_t> stored = base_->digits(list_);
  std::vector<ByteSpan> pieces;
  for (size_t begin = 0, end = 1; begin < sources_.size(); begin = end++) {
    while (end < sources_.size() && sources_[end] == sources_[end - 1] + 1) ++end;
    pieces.push_back(
        store::bytes_of(stored.subspan(sources_[begin] * width, (end - begin) * width)));
  }
  pieces.push_back(store::bytes_of(digits_));
  return pieces;
}

std::vector<ByteSpan> ListDraft::slot_pieces() const {
  std::vector<ByteSpan> pieces;
  size_t done = 0;
  const auto take = [&](std::span<const commitment::format2::SlotDigests> from, size_t end) {
    if (end > done) pieces.push_back(store::bytes_of(from.subspan(done, end - done)));
    done = end;
  };
  for (size_t i = 0; i < changed_slots_.size(); ++i) {
    take(base_->slots(list_), changed_slots_[i]);
    while (i + 1 < changed_slots_.size() && changed_slots_[i + 1] == changed_slots_[i] + 1) ++i;
    take(slots_, changed_slots_[i] + 1);
  }
  take(base_->slots(list_), fill());
  return pieces;
}

void ListDraft::pack() {
  std::array<store::PartRef, 6> before;
  if (base_ != nullptr) before = parts_of_list(*base_, list_);
  const bool is_copy = !sources_.empty() && manifest_->format >= 2;
  for (size_t i = 0; i < packed_.size(); ++i) {
    const auto like = base_ != nullptr ? base_->precedent(before[i]) : store::Precedent();
    if (is_copy && (i == kSlotsPart || i == kDigitsPart)) {
      packed_[i] = {i == kSlotsPart ? slot_pieces() : digit_pieces(), like, joined_[i]};
    } else {
      packed_[i] = {parts()[i], like};
    }
  }
}

void ListDraft::write(store::SnapshotWriter& writer, store::ListRef& refs,
                      store::ListExtras& extras) const {
  refs.fill = fill();
  for (size_t i = 0; i < packed_.size(); ++i) *parts_in(refs, extras)[i] = writer.add(packed_[i]);
}

bool ListDraft::is_stored_in(const store::Snapshot& snapshot, uint32_t list) const {
  const size_t width = root_digests().size();
  const ByteSpan digests = snapshot.read(snapshot.root().digests);
  const auto holds = [&](const store::PartRef& ref, ByteSpan bytes) {
    return std::ranges::equal(snapshot.read(ref), bytes);
  };
  return digests.size() == snapshot.shape().n_list * width &&
         std::ranges::equal(digests.subspan(list * width, width), root_digests()) &&
         std::ranges::equal(parts_of_list(snapshot, list), parts(), holds);
}

size_t root_digest_bytes(const Manifest& manifest) {
  return manifest.format == 1 ? sizeof(commitment::ListDigests) : sizeof(Bytes32);
}

uint64_t slots_at_once(const Manifest& manifest) {
  return kDraftBytes / (128 + manifest.shape.pq_m + 4 * digits_in_slot(manifest) +
                        sizeof(Cells) * manifest.attributes.size());
}

void commit_version(store::Root& root, const index::QuantizerView& quantizer, ByteSpan digests) {
  if (root.manifest.format >= 2) {
    commitment::format2::commit_roots(root.manifest, root.training_digest,
                                      store::array_in<Bytes32>(digests), root.salt);
    return;
  }
  const commitment::Roots roots = commitment::commit_roots(
      quantizer, store::array_in<commitment::ListDigests>(digests), root.salt);
  root.manifest.root_mk = roots.root_mk;
  root.manifest.root_cb = roots.root_cb;
}

}  // namespace v3db::collection
