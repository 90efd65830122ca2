#include "collection/assemble.h"

#include <algorithm>

#include "base/parallel.h"
#include "collection/growth.h"
#include "collection/limits.h"
#include "collection/list_draft.h"
#include "collection/search_costs.h"

namespace v3db::collection {
namespace {

using store::bytes_of;

// A whole version is a change to no base.
class Assembler {
 public:
  Assembler(store::SnapshotWriter& writer, store::Root root, const store::Snapshot* base,
            const Change& change)
      : writer_(writer),
        root_(std::move(root)),
        base_(base),
        change_(change),
        lists_(shape().n_list),
        extras_(shape().n_list),
        digests_(shape().n_list * root_digest_bytes(root_.manifest)) {
    if (base == nullptr) return;
    std::ranges::copy(base->lists(), lists_.begin());
    std::ranges::copy(base->extras(), extras_.begin());
    const ByteSpan digests = base->read(root_.digests);
    if (digests.size() != digests_.size()) base->throw_inconsistent("it lacks a list's digests");
    std::ranges::copy(digests, digests_.begin());
  }

  Assembled run(const index::QuantizerView& quantizer, std::span<const store::PageRef> records,
                std::span<const store::PageRef> vectors, const Progress& progress) {
    const uint32_t lists_written = write_lists(progress);
    const std::vector<store::PageRef> ids = write_ids();
    replace(root_.digests, digests_);
    replace(root_.lists, bytes_of(lists_));
    if (root_.manifest.format >= 2) replace(root_.extras, bytes_of(extras_));
    replace(root_.records, bytes_of(records));
    replace(root_.vectors, bytes_of(vectors));
    replace(root_.ids, bytes_of(ids));
    root_.count = 0;
    for (const store::ListRef& list : lists_) root_.count += list.fill;
    if (root_.count > kMaxRows) throw_too_many_rows();
    root_.next_row += change_.staged.count();
    root_.next_number = std::max(root_.next_number, change_.staged.next_number());
    root_.salt = commitment::random_salt();
    commit_version(root_, quantizer, digests_);

    Assembled assembled;
    assembled.entry = {commitment_of(root_.manifest), 0, static_cast<uint32_t>(root_.count), 0,
                       writer_.add({serialise(root_)})};
    assembled.report.info = describe(assembled.entry, root_, lists_);
    assembled.report.lists_written = lists_written;
    return assembled;
  }

 private:
  const Shape& shape() const { return root_.manifest.shape; }

  void replace(store::PartRef& ref, ByteSpan bytes) {
    ref = writer_.add({bytes}, base_ != nullptr ? base_->precedent(ref) : store::Precedent());
  }

  uint32_t write_lists(const Progress& progress) {
    // Every list's digests depend on the capacity.
    std::vector<bool> is_changed(shape().n_list, base_ == nullptr || base_->shape() != shape());
    for (const auto& [row, edit] : change_.edits) is_changed[edit.list] = true;
    std::vector<uint32_t> changed;
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      if (is_changed[list] || !change_.additions[list].rows.empty()) changed.push_back(list);
    }
    const uint64_t most = slots_at_once(root_.manifest);
    for (size_t begin = 0, end = 0; begin < changed.size(); begin = end) {
      for (uint64_t rows = 0; end < changed.size() && rows < most; ++end) {
        rows += lists_[changed[end]].fill + change_.additions[changed[end]].rows.size();
      }
      write_group(std::span(changed).subspan(begin, end - begin));
      report(progress, "committing", end, changed.size());
    }
    return static_cast<uint32_t>(changed.size());
  }

  void write_group(std::span<const uint32_t> group) {
    std::vector<ListDraft> drafts(group.size(), ListDraft(root_.manifest));
    parallel_for(group.size(), [&](size_t i) {
      if (base_ != nullptr) copy_slots(group[i], drafts[i]);
      add_slots(change_.additions[group[i]], drafts[i]);
      if (base_ != nullptr && drafts[i].fill() > shape().capacity) {
        base_->throw_inconsistent("an id is not in the list that it names");
      }
    });
    ListDraft::commit(drafts);
    parallel_for(group.size(), [&](size_t i) { drafts[i].pack(); });
    for (size_t i = 0; i < group.size(); ++i) {
      const ByteSpan digests = drafts[i].root_digests();
      std::ranges::copy(digests, &digests_[group[i] * digests.size()]);
      drafts[i].write(writer_, lists_[group[i]], extras_[group[i]]);
    }
  }

  // A list is filled from slot 0. In format 1 the rows that stay close up. Format 2 stores digests
  // that depend on the slots, so there the last row fills each gap, which changes few of them.
  void copy_slots(uint32_t list, ListDraft& draft) const {
    const std::span<const uint64_t> rows = base_->rows(list);
    const auto edit_of = [&](uint32_t slot) {
      const auto found = change_.edits.find(rows[slot]);
      return found == change_.edits.end() ? nullptr : &found->second;
    };
    const auto is_removed = [&](uint32_t slot) {
      const RowEdit* edit = edit_of(slot);
      return edit != nullptr && edit->removes();
    };
    draft.copy_of(*base_, list, change_.additions[list].rows.size());
    size_t kept = 0;
    for (uint32_t next = 0, end = rows.size(); next < end; ++next) {
      uint32_t slot = next;
      while (root_.manifest.format >= 2 && is_removed(slot) && end > next + 1) slot = --end;
      if (is_removed(slot)) continue;
      draft.move_slot(slot, kept++);
      const RowEdit* edit = edit_of(slot);
      if (edit == nullptr) continue;
      if (const auto record = store::parse_record(edit->record, writer_.path())) {
        const RecordDigest digest = digest_of(root_.manifest, *record, writer_.path());
        draft.set_record(kept - 1, digest.item, digest.cells);
      }
    }
    draft.keep_first(kept);
  }

  void add_slots(const index::List& added, ListDraft& draft) const {
    const Staging& staged = change_.staged;
    std::vector<float> vector(root_.manifest.grids.has_vectors() ? shape().dimension : 0);
    for (size_t i = 0; i < added.rows.size(); ++i) {
      const uint32_t row = added.rows[i];
      staged.read_vectors(row, vector);
      draft.add_slot(root_.next_row + row,
                     std::span(added.codes).subspan(i * shape().pq_m, shape().pq_m), vector);
      draft.set_record(draft.fill() - 1, staged.items()[row], staged.cells(row));
    }
  }

  // Merges the removed and the added ids, both in order of key, into the map.
  std::vector<store::PageRef> write_ids() {
    std::vector<uint32_t> list_of(change_.staged.count());
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      for (const uint32_t row : change_.additions[list].rows) list_of[row] = list;
    }
    std::vector<std::pair<uint64_t, uint64_t>> removed;  // key and row
    for (const auto& [row, edit] : change_.edits) {
      if (edit.removes()) removed.emplace_back(edit.id_key, row);
    }
    std::ranges::sort(removed);
    const std::vector<uint64_t>& added = change_.staged.keyed_rows();

    const store::PagedMap old = base_ != nullptr ? base_->ids() : store::PagedMap();
    store::PagedMapEditor editor(old, writer_, kIdPageBytes);
    std::vector<uint8_t> value;
    auto gone = removed.begin();
    for (auto next = added.begin(); next != added.end() || gone != removed.end();) {
      const uint64_t key = std::min<uint64_t>(next != added.end() ? *next >> 32 : UINT64_MAX,
                                              gone != removed.end() ? gone->first : UINT64_MAX);
      const auto first_gone = gone;
      while (gone != removed.end() && gone->first == key) ++gone;
      value.clear();
      const ByteSpan before = old.find(key).value_or(ByteSpan());
      for (size_t i = 0; i < before.size() / store::kLocationBytes; ++i) {
        const store::Location location = store::location_at(before, i);
        const auto is_it = [&](const auto& other) { return other.second == location.row; };
        if (std::none_of(first_gone, gone, is_it)) append_location(location, value);
      }
      for (; next != added.end() && *next >> 32 == key; ++next) {
        const auto row = static_cast<uint32_t>(*next);
        store::append_location({root_.next_row + row, list_of[row]}, value);
      }
      if (value.empty()) {
        editor.erase(key);
      } else {
        editor.put(key, value);
      }
    }
    return editor.finish();
  }

  store::SnapshotWriter& writer_;
  store::Root root_;
  const store::Snapshot* base_;
  const Change& change_;
  std::vector<store::ListRef> lists_;
  std::vector<store::ListExtras> extras_;
  std::vector<uint8_t> digests_;
};

}  // namespace

index::Index train(const index::Rows& rows, const index::BuildOptions& options,
                   const std::vector<AttributeSpec>& attributes, const Progress& progress) {
  const index::Sizes plan = plan_index(rows.count, rows.dimension, options);
  // In format 2 the plan is a first guess, and narrow grids are the most that training could gain.
  Manifest cheapest{.format = options.format, .shape = plan.shape, .n_probe = plan.n_probe};
  if (options.format >= 2) cheapest.grids = {{kMinGridBits}, {kMinGridBits}};
  require_provable_shape(cheapest);
  return build_index(rows, options, progress,
                     search_costs(rows.count, options.recall.has_value(), attributes));
}

void adopt_sizes(Manifest& manifest, const index::Index& index) {
  manifest.shape = index.shape;
  manifest.metric = index.metric;
  manifest.scale_log2 = index.scale_log2;
  manifest.n_probe = index.n_probe;
  manifest.grids = index.grids;
  manifest.rerank = index.rerank;
  manifest.min_matches = index.min_matches;
}

Assembled assemble_whole(store::SnapshotWriter& writer, store::Root settings, const Staging& staged,
                         const index::Index& index, const Progress& progress) {
  Manifest& manifest = settings.manifest;
  adopt_sizes(manifest, index);
  require_provable_shape(manifest);
  if (manifest.format >= 2) {
    settings.training_digest = commitment::format2::commit_training(manifest, index.quantizer());
  }
  settings.next_row = 0;
  settings.first_file = writer.file();
  settings.training = {staged.count(), index.error, 0, 0, index.moved, index.recall};
  settings.centroids = writer.add({bytes_of(index.centroids)});
  settings.codebooks = writer.add({bytes_of(index.codebooks)});
  const bool is_trained = settings.has_vectors;
  const RowEdits none;
  const Change change{none, staged, index.lists};
  Assembled assembled =
      Assembler(writer, std::move(settings), nullptr, change)
          .run(index.quantizer(), staged.record_pages(), staged.vector_pages(), progress);
  assembled.report.trained = is_trained;
  assembled.report.moved = index.moved;
  assembled.report.recall = index.recall;
  assembled.report.warning_messages = index.warnings;
  return assembled;
}

Assembled assemble_change(store::SnapshotWriter& writer, const store::Snapshot& base,
                          store::Root settings, const Change& change, const Progress& progress) {
  store::PagedMapEditor records(base.records(), writer, kRecordPageBytes);
  store::PagedMapEditor vectors(base.vectors(), writer, kVectorPageBytes);
  for (const auto& [row, edit] : change.edits) {
    if (edit.removes()) {
      records.erase(row);
      vectors.erase(row);
    } else {
      records.put(row, edit.record);
    }
  }
  std::vector<uint8_t> bytes;
  change.staged.for_each([&](uint64_t row, const store::Record& record, auto vector) {
    serialise(record, bytes);
    records.put(settings.next_row + row, bytes);
    if (settings.has_vectors) vectors.put(settings.next_row + row, bytes_of(vector));
  });
  const std::vector<store::PageRef> record_pages = records.finish();
  const std::vector<store::PageRef> vector_pages = vectors.finish();
  index::QuantizerView quantizer = base.quantizer();
  quantizer.shape = settings.manifest.shape;
  return Assembler(writer, std::move(settings), &base, change)
      .run(quantizer, record_pages, vector_pages, progress);
}

Info describe(const store::CatalogEntry& entry, const store::Root& root,
              std::span<const store::ListRef> lists) {
  const uint64_t longest = std::ranges::max(lists, {}, &store::ListRef::fill).fill;
  return {entry.version,
          entry.commitment,
          root.manifest,
          entry.time_ms,
          root.count,
          static_cast<uint32_t>(longest),
          root.training.count,
          root.has_vectors,
          root.training.moved,
          root.training.recall,
          is_retraining_due(root)};
}

WriteReport published(Assembled assembled, const store::SnapshotWriter& writer) {
  WriteReport& report = assembled.report;
  report.info.version = assembled.entry.version;
  report.info.time_ms = assembled.entry.time_ms;
  report.bytes_written = writer.size();
  for (const Message& warning : report.warning_messages) report.warnings.push_back(warning.text());
  return std::move(report);
}

}  // namespace v3db::collection
