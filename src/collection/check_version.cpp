#include "collection/check_version.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "collection/list_draft.h"

namespace v3db::collection {
namespace {

// Follows the slot to its record, and by its id back to the slot.
RecordDigest checked_record(const store::Snapshot& snapshot, uint32_t list, uint32_t slot) {
  const uint64_t row = snapshot.rows(list)[slot];
  RecordDigest stored{snapshot.item(list, slot), {}};
  for (uint32_t a = 0; a < snapshot.manifest().attributes.size(); ++a) {
    const size_t width = cell_count(snapshot.manifest().attributes[a].type);
    const std::span<const uint64_t> cells = snapshot.cells(list, a).subspan(slot * width, width);
    stored.cells.insert(stored.cells.end(), cells.begin(), cells.end());
  }
  const std::optional<store::Record> record = snapshot.record(row);
  if (!record) return stored;
  const RecordDigest digest = digest_of(snapshot.manifest(), *record, snapshot.path());
  const std::optional<store::Location> location = snapshot.locate(record->id);
  if (digest.item != stored.item || digest.cells != stored.cells || !location ||
      location->row != row || location->list != list || row >= snapshot.root().next_row) {
    snapshot.throw_inconsistent("an item is not the one that was committed");
  }
  return stored;
}

// Makes these slots again, as a write would.
ListDraft drafted(const store::Snapshot& snapshot, uint32_t list,
                  const std::function<bool(uint64_t row)>& is_wanted) {
  const Manifest& manifest = snapshot.manifest();
  const size_t pq_m = manifest.shape.pq_m;
  const std::span<const uint64_t> rows = snapshot.rows(list);
  std::vector<float> vector(manifest.shape.dimension);
  ListDraft draft(manifest);
  for (uint32_t slot = 0; slot < rows.size(); ++slot) {
    if (!is_wanted(rows[slot])) continue;
    const RecordDigest digest = checked_record(snapshot, list, slot);
    if (snapshot.root().has_vectors) snapshot.read_vector(rows[slot], vector);
    if (!std::ranges::all_of(vector, [](float value) { return std::isfinite(value); })) {
      snapshot.throw_inconsistent("a vector is not finite");
    }
    draft.add_slot(rows[slot], snapshot.codes(list).subspan(slot * pq_m, pq_m), vector);
    draft.set_record(draft.fill() - 1, digest.item, digest.cells);
    if (!draft.has_vector_of(snapshot, list, slot)) {
      snapshot.throw_inconsistent("a vector is not the one that was committed");
    }
  }
  return draft;
}

// The rows whose record, vector or id is no longer in the same page, sorted.
std::vector<uint64_t> rows_rewritten(const store::Snapshot& before, const store::Snapshot& after) {
  std::vector<uint64_t> rows;
  for (const auto map : {&store::Snapshot::records, &store::Snapshot::vectors}) {
    for (const store::Page& page : (before.*map)().pages_not_in((after.*map)())) {
      rows.insert(rows.end(), page.keys().begin(), page.keys().end());
    }
  }
  for (const store::Page& page : before.ids().pages_not_in(after.ids())) {
    for (size_t i = 0; i < page.keys().size(); ++i) {
      for (size_t j = 0; j < page.value(i).size() / store::kLocationBytes; ++j) {
        rows.push_back(store::location_at(page.value(i), j).row);
      }
    }
  }
  std::ranges::sort(rows);
  return rows;
}

void check_counts(const store::Snapshot& snapshot) {
  const store::Root& root = snapshot.root();
  uint64_t filled = 0;
  for (uint32_t list = 0; list < snapshot.shape().n_list; ++list) filled += snapshot.fill(list);
  if (filled != root.count || snapshot.records().verify() != root.count ||
      snapshot.vectors().verify() != (root.has_vectors ? root.count : 0) ||
      snapshot.ids().verify() > root.count) {
    snapshot.throw_inconsistent("its lists and maps disagree on the number of items");
  }
}

// Whether equal references mean equal lists.
bool is_comparable(const store::Root& sound, const store::Root& root) {
  Manifest manifest = root.manifest;
  manifest.root_mk = sound.manifest.root_mk;
  manifest.root_cb = sound.manifest.root_cb;
  manifest.reveal_distances = sound.manifest.reveal_distances;
  return manifest == sound.manifest && sound.id_seed == root.id_seed &&
         sound.has_vectors == root.has_vectors && sound.next_row <= root.next_row &&
         sound.centroids == root.centroids && sound.codebooks == root.codebooks &&
         sound.training_digest == root.training_digest;
}

ByteSpan digests_in(const store::Snapshot& snapshot) {
  const ByteSpan digests = snapshot.read(snapshot.root().digests);
  if (digests.size() != snapshot.shape().n_list * root_digest_bytes(snapshot.manifest())) {
    snapshot.throw_inconsistent("it lacks a list's digests");
  }
  return digests;
}

// Checks the lists that `snapshot` shares with `sound`, and returns the others.
std::vector<uint32_t> check_shared_lists(const store::Snapshot& snapshot,
                                         const store::Snapshot* sound) {
  const size_t width = root_digest_bytes(snapshot.manifest());
  const ByteSpan digests = digests_in(snapshot);
  const ByteSpan sound_digests = sound != nullptr ? digests_in(*sound) : ByteSpan();
  std::vector<uint32_t> shared;
  std::vector<uint32_t> changed;
  for (uint32_t list = 0; list < snapshot.shape().n_list; ++list) {
    const bool is_shared = sound != nullptr && snapshot.shares_list(*sound, list) &&
                           std::ranges::equal(digests.subspan(list * width, width),
                                              sound_digests.subspan(list * width, width));
    (is_shared ? shared : changed).push_back(list);
  }
  if (sound != nullptr && !shared.empty()) {
    const std::vector<uint64_t> rows = rows_rewritten(*sound, snapshot);
    parallel_for(shared.size(), [&](size_t i) {
      drafted(snapshot, shared[i],
              [&](uint64_t row) { return std::ranges::binary_search(rows, row); });
    });
  }
  return changed;
}

void check_lists(const store::Snapshot& snapshot, std::span<const uint32_t> lists) {
  std::vector<ListDraft> drafts(lists.size(), ListDraft(snapshot.manifest()));
  parallel_for(lists.size(), [&](size_t i) {
    drafts[i] = drafted(snapshot, lists[i], [](uint64_t /*row*/) { return true; });
  });
  ListDraft::commit(drafts);
  for (size_t i = 0; i < lists.size(); ++i) {
    if (!drafts[i].is_stored_in(snapshot, lists[i])) {
      snapshot.throw_inconsistent("a list is not the one that was committed");
    }
  }
}

void check_nothing_erased(const store::Snapshot& snapshot) {
  const store::PagedMap records = snapshot.records();
  for (size_t number = 0; number < records.pages.size(); ++number) {
    const store::Page page = records.page(number);
    for (size_t i = 0; i < page.keys().size(); ++i) {
      if (page.value(i).empty())
        snapshot.throw_inconsistent("the latest version holds an erased item");
    }
  }
}

// A coordinate off its grid gives no digest at all.
bool gives_training_digest(const store::Snapshot& snapshot) {
  const index::QuantizerView quantizer = snapshot.quantizer();
  try {
    return commitment::format2::commit_training(snapshot.manifest(), quantizer) ==
           snapshot.root().training_digest;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

void check_version(const store::Snapshot& snapshot, const store::Snapshot* sound, bool is_latest) {
  if (sound != nullptr && !is_comparable(sound->root(), snapshot.root())) sound = nullptr;
  check_counts(snapshot);
  if (is_latest) check_nothing_erased(snapshot);
  const std::vector<uint32_t> changed = check_shared_lists(snapshot, sound);
  const size_t at_once = 1 + slots_at_once(snapshot.manifest()) / snapshot.shape().capacity;
  for (size_t begin = 0; begin < changed.size(); begin += at_once) {
    check_lists(snapshot,
                std::span(changed).subspan(begin, std::min(at_once, changed.size() - begin)));
  }
  store::Root root = snapshot.root();
  commit_version(root, snapshot.quantizer(), digests_in(snapshot));
  if (root.manifest != snapshot.manifest() ||
      (root.manifest.format >= 2 && sound == nullptr && !gives_training_digest(snapshot))) {
    snapshot.throw_inconsistent("its contents do not give its commitment");
  }
}

}  // namespace v3db::collection
