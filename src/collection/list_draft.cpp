#include "collection/list_draft.h"

#include <algorithm>

#include "collection/version.h"
#include "spec/encoding.h"

namespace v3db::collection {
namespace {

constexpr uint64_t kDraftBytes = uint64_t{24} << 20;

template <class T, class Range>
void extend(std::vector<T>& array, const Range& more) {
  array.insert(array.end(), more.begin(), more.end());
}

size_t digits_in_slot(const Manifest& manifest) {
  return manifest.grids.has_vectors() ? manifest.shape.dimension : 0;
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

void ListDraft::copy_slot(const store::Snapshot& base, uint32_t list, uint32_t slot) {
  const auto of_slot = [slot](auto array, size_t width) {
    return array.subspan(slot * width, width);
  };
  extend(codes_, of_slot(base.codes(list), manifest_->shape.pq_m));
  rows_.push_back(base.rows(list)[slot]);
  ++copied_;
  if (manifest_->format == 1) {
    slots_.push_back({base.items(list)[slot], {}});
    return;
  }
  slots_.push_back(base.slots(list)[slot]);
  extend(digits_, of_slot(base.digits(list), digits_in_slot(*manifest_)));
  for (uint32_t a = 0; a < cells_.size(); ++a) {
    extend(cells_[a], of_slot(base.cells(list, a), cell_count(manifest_->attributes[a].type)));
  }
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
    digits_.resize(fill() * width);
    encode_vector(vector, manifest_->metric, manifest_->scale_log2, manifest_->grids.vector,
                  std::span(digits_).last(width));
  }
}

void ListDraft::set_record(const Bytes32& item, std::span<const uint64_t> cells) {
  slots_.back().item = item;
  for (size_t a = 0; a < cells_.size(); ++a) {
    const size_t width = cell_count(manifest_->attributes[a].type);
    std::ranges::copy(cells.first(width), std::span(cells_[a]).last(width).begin());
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
  if (const size_t width = digits_in_slot(manifest); width > 0) {
    std::vector<int16_t> added;
    for (const ListDraft& draft : drafts) {
      extend(added, std::span(draft.digits_).subspan(draft.copied_ * width));
    }
    const std::vector<Bytes32> digests = commitment::format2::hash_vectors(manifest, added);
    auto next = digests.begin();
    for (ListDraft& draft : drafts) {
      for (auto& slot : std::span(draft.slots_).subspan(draft.copied_)) slot.vector = *next++;
    }
  }
  std::vector<commitment::format2::ListContent> contents;
  for (const ListDraft& draft : drafts) {
    contents.push_back({draft.codes_, draft.slots_, {draft.cells_.begin(), draft.cells_.end()}});
  }
  auto digests = commitment::format2::commit_lists(manifest, contents);
  for (size_t i = 0; i < drafts.size(); ++i) drafts[i].digests_ = std::move(digests[i]);
}

ByteSpan ListDraft::root_digests() const {
  return store::bytes_of(digests_).first(root_digest_bytes(*manifest_));
}

template <class Refs, class Extras, class Visit>
void ListDraft::for_each_array(Refs& refs, Extras& extras, const Visit& visit) const {
  using store::bytes_of;
  visit(refs.codes, bytes_of(codes_));
  visit(refs.rows, bytes_of(rows_));
  visit(refs.items, manifest_->format == 1 ? bytes_of(items_) : bytes_of(slots_));
  if (manifest_->format == 1) return;
  std::vector<uint64_t> cells;
  for (const std::vector<uint64_t>& column : cells_) extend(cells, column);
  visit(extras.digits, bytes_of(digits_));
  visit(extras.cells, bytes_of(cells));
  visit(extras.digests, bytes_of(digests_));
}

void ListDraft::write(store::SnapshotWriter& writer, const store::Parts* base, store::ListRef& refs,
                      store::ListExtras& extras) const {
  refs.fill = fill();
  for_each_array(refs, extras, [&](store::PartRef& ref, ByteSpan bytes) {
    ref = writer.add({bytes}, base != nullptr ? base->precedent(ref) : store::Precedent());
  });
}

bool ListDraft::is_stored_in(const store::Snapshot& snapshot, uint32_t list) const {
  const store::ListExtras extras =
      snapshot.extras().empty() ? store::ListExtras() : snapshot.extras()[list];
  const size_t width = root_digests().size();
  const ByteSpan digests = snapshot.read(snapshot.root().digests);
  bool is_same = digests.size() == snapshot.shape().n_list * width &&
                 std::ranges::equal(digests.subspan(list * width, width), root_digests());
  for_each_array(snapshot.lists()[list], extras, [&](const store::PartRef& ref, ByteSpan bytes) {
    is_same = is_same && std::ranges::equal(snapshot.read(ref), bytes);
  });
  return is_same;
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
