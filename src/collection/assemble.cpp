#include "collection/assemble.h"

#include <algorithm>
#include <set>

#include "base/parallel.h"
#include "collection/limits.h"

namespace v3db::collection {
namespace {

using store::bytes_of;

// Enough to keep every thread hashing, in a few tens of megabytes.
constexpr uint64_t kRowsAtOnce = uint64_t{1} << 18;

struct Slots {
  std::vector<uint8_t> codes;
  std::vector<uint64_t> rows;
  std::vector<Bytes32> items;
};

// A whole version is a change to no base.
class Assembler {
 public:
  Assembler(store::SnapshotWriter& writer, store::Root root, const store::Snapshot* base,
            const Change& change)
      : writer_(writer), root_(std::move(root)), base_(base), change_(change) {
    lists_.resize(shape().n_list);
    digests_.resize(shape().n_list);
    if (base == nullptr) return;
    std::ranges::copy(base->lists(), lists_.begin());
    std::ranges::copy(base->digests(), digests_.begin());
  }

  Assembled run(const index::QuantizerView& quantizer, std::span<const store::PageRef> records,
                std::span<const store::PageRef> vectors, const Progress& progress) {
    const uint32_t lists_written = write_lists(progress);
    const std::vector<store::PageRef> ids = write_ids();
    root_.digests = writer_.add({bytes_of(digests_)});
    root_.lists = writer_.add({bytes_of(lists_)});
    root_.records = writer_.add({bytes_of(records)});
    root_.vectors = writer_.add({bytes_of(vectors)});
    root_.ids = writer_.add({bytes_of(ids)});
    root_.count += change_.staged.count() - change_.removed.size();
    root_.next_row += change_.staged.count();
    root_.next_number = std::max(root_.next_number, change_.staged.next_number());

    root_.salt = commitment::random_salt();
    const commitment::Roots roots = commitment::commit_roots(quantizer, digests_, root_.salt);
    root_.manifest.root_mk = roots.root_mk;
    root_.manifest.root_cb = roots.root_cb;

    std::set<uint32_t> files;
    for (const store::PartRef& part : parts_below(root_, lists_, {records, vectors, ids})) {
      files.insert(part.file);
    }
    root_.files.assign(files.begin(), files.end());
    Assembled assembled;
    assembled.entry = {commitment_of(root_.manifest), 0, root_.count,
                       writer_.add({serialise(root_)})};
    assembled.report.info = describe(assembled.entry, root_, lists_);
    assembled.report.lists_written = lists_written;
    return assembled;
  }

 private:
  const Shape& shape() const { return root_.manifest.shape; }

  uint32_t write_lists(const Progress& progress) {
    std::vector<bool> is_changed(shape().n_list, base_ == nullptr);
    for (const Removal& removal : change_.removed) is_changed[removal.location.list] = true;
    std::vector<uint32_t> changed;
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      if (is_changed[list] || !change_.additions[list].rows.empty()) changed.push_back(list);
    }
    for (size_t begin = 0, end = 0; begin < changed.size(); begin = end) {
      for (uint64_t rows = 0; end < changed.size() && rows < kRowsAtOnce; ++end) {
        rows += lists_[changed[end]].fill + change_.additions[changed[end]].rows.size();
      }
      write_group(std::span(changed).subspan(begin, end - begin));
      report(progress, "committing", end, changed.size());
    }
    return static_cast<uint32_t>(changed.size());
  }

  void write_group(std::span<const uint32_t> group) {
    std::vector<Slots> slots(group.size());
    std::vector<commitment::ListContent> contents(group.size());
    parallel_for(group.size(), [&](size_t i) {
      slots[i] = gather(group[i]);
      contents[i] = {slots[i].codes, slots[i].items};
    });
    const std::vector<commitment::ListDigests> digests = commit_lists(shape(), contents);
    for (size_t i = 0; i < group.size(); ++i) {
      digests_[group[i]] = digests[i];
      lists_[group[i]] = {slots[i].rows.size(), writer_.add({slots[i].codes}),
                          writer_.add({bytes_of(slots[i].rows)}),
                          writer_.add({bytes_of(slots[i].items)})};
    }
  }

  // Rows that stay keep their order and close up, since a list is filled from slot 0.
  Slots gather(uint32_t list) const {
    Slots slots;
    if (base_ != nullptr) {
      const auto codes = base_->codes(list);
      const auto rows = base_->rows(list);
      const auto items = base_->items(list);
      for (size_t slot = 0; slot < rows.size(); ++slot) {
        if (std::ranges::binary_search(change_.removed, rows[slot], {},
                                       [](const Removal& gone) { return gone.location.row; })) {
          continue;
        }
        const auto code = codes.subspan(slot * shape().pq_m, shape().pq_m);
        slots.codes.insert(slots.codes.end(), code.begin(), code.end());
        slots.rows.push_back(rows[slot]);
        slots.items.push_back(items[slot]);
      }
    }
    const index::List& added = change_.additions[list];
    slots.codes.insert(slots.codes.end(), added.codes.begin(), added.codes.end());
    slots.rows.reserve(slots.rows.size() + added.rows.size());
    slots.items.reserve(slots.rows.capacity());
    for (const uint32_t row : added.rows) {
      slots.rows.push_back(root_.next_row + row);
      slots.items.push_back(change_.staged.items()[row]);
    }
    if (base_ != nullptr && slots.rows.size() > shape().capacity) {
      base_->throw_inconsistent("an id is not in the list that it names");
    }
    return slots;
  }

  // Merges the removed and the added ids, both in order of key, into the table.
  std::vector<store::PageRef> write_ids() {
    std::vector<uint32_t> list_of(change_.staged.count());
    for (uint32_t list = 0; list < shape().n_list; ++list) {
      for (const uint32_t row : change_.additions[list].rows) list_of[row] = list;
    }
    std::vector<Removal> removed(change_.removed.begin(), change_.removed.end());
    std::ranges::sort(removed, {}, &Removal::id_key);
    const std::vector<uint64_t>& added = change_.staged.keyed_rows();

    const store::Table old = base_ != nullptr ? base_->ids() : store::Table();
    store::TableEditor editor(old, writer_, kIdPageBytes);
    std::vector<uint8_t> value;
    auto gone = removed.begin();
    for (auto next = added.begin(); next != added.end() || gone != removed.end();) {
      const uint64_t key = std::min<uint64_t>(next != added.end() ? *next >> 32 : UINT64_MAX,
                                              gone != removed.end() ? gone->id_key : UINT64_MAX);
      const auto first_gone = gone;
      while (gone != removed.end() && gone->id_key == key) ++gone;
      value.clear();
      const ByteSpan before = old.find(key).value_or(ByteSpan());
      for (size_t i = 0; i < before.size() / store::kLocationBytes; ++i) {
        const store::Location location = store::location_at(before, i);
        const auto is_it = [&](const Removal& other) { return other.location.row == location.row; };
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
  std::vector<commitment::ListDigests> digests_;
};

}  // namespace

Assembled assemble_whole(store::SnapshotWriter& writer, store::Root settings, const Staging& staged,
                         const index::Index& index, const Progress& progress) {
  settings.manifest.shape = index.shape;
  settings.manifest.metric = index.metric;
  settings.manifest.scale_log2 = index.scale_log2;
  settings.manifest.n_probe = index.n_probe;
  settings.count = 0;
  settings.next_row = 0;
  settings.training = {staged.count(), index.error, 0, 0, index.moved};
  settings.centroids = writer.add({bytes_of(index.centroids)});
  settings.codebooks = writer.add({bytes_of(index.codebooks)});
  const Change change{{}, staged, index.lists};
  Assembled assembled =
      Assembler(writer, std::move(settings), nullptr, change)
          .run(index.quantizer(), staged.record_pages(), staged.vector_pages(), progress);
  assembled.report.moved = index.moved;
  for (const Message& warning : index.warnings) assembled.report.warnings.push_back(warning.text());
  return assembled;
}

Assembled train_and_assemble(store::SnapshotWriter& writer, const store::Root& settings,
                             const Staging& staged, const index::BuildOptions& options,
                             const Progress& progress) {
  const index::Rows rows = staged.rows();
  const index::Sizes plan = plan_index(rows.count, rows.dimension, options);
  require_provable_shape(plan.shape, plan.n_probe);
  Assembled assembled =
      assemble_whole(writer, settings, staged, build_index(rows, options, progress), progress);
  assembled.report.trained = true;
  return assembled;
}

Assembled assemble_change(store::SnapshotWriter& writer, const store::Snapshot& base,
                          const Change& change, const store::Training& training,
                          const Progress& progress) {
  store::Root root = base.root();
  root.training = training;
  store::TableEditor records(base.records(), writer, kRecordPageBytes);
  store::TableEditor vectors(base.vectors(), writer, kVectorPageBytes);
  for (const Removal& removal : change.removed) {
    records.erase(removal.location.row);
    vectors.erase(removal.location.row);
  }
  std::vector<uint8_t> bytes;
  change.staged.for_each([&](uint64_t row, const store::Record& record, auto vector) {
    serialise(record, bytes);
    records.put(root.next_row + row, bytes);
    if (root.has_vectors) vectors.put(root.next_row + row, bytes_of(vector));
  });
  const std::vector<store::PageRef> record_pages = records.finish();
  const std::vector<store::PageRef> vector_pages = vectors.finish();
  return Assembler(writer, std::move(root), &base, change)
      .run(base.quantizer(), record_pages, vector_pages, progress);
}

Info describe(const store::CatalogEntry& entry, const store::Root& root,
              std::span<const store::ListRef> lists) {
  const uint64_t longest = std::ranges::max(lists, {}, &store::ListRef::fill).fill;
  return {entry.root.file,     entry.commitment, root.manifest,
          entry.time_ms,       root.count,       static_cast<uint32_t>(longest),
          root.training.count, root.has_vectors, root.training.moved};
}

WriteReport published(Assembled assembled, store::SnapshotWriter& writer) {
  assembled.report.info.time_ms = assembled.entry.time_ms;
  assembled.report.bytes_written = writer.file().size();
  return std::move(assembled.report);
}

}  // namespace v3db::collection
