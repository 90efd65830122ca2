// Checks every byte against its checksum, and then every version against its commitment.
#include <algorithm>
#include <string>

#include "base/parallel.h"
#include "commitment/item.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

constexpr size_t kListsCheckedAtOnce = 256;

// Each slot leads to the record that was committed, to its vector, and by its id back to the slot.
// If `only_rows` is given, which is sorted, other rows' slots are passed over.
void check_slots(const store::Snapshot& snapshot, uint32_t list,
                 const std::vector<uint64_t>* only_rows) {
  const auto rows = snapshot.rows(list);
  const auto items = snapshot.items(list);
  std::vector<float> vector(snapshot.shape().dimension);
  for (size_t slot = 0; slot < rows.size(); ++slot) {
    if (only_rows != nullptr && !std::ranges::binary_search(*only_rows, rows[slot])) continue;
    const store::Record record = snapshot.record(rows[slot]);
    const std::optional<store::Location> location = snapshot.locate(record.id);
    if (commitment::hash_item(record.id, record.payload) != items[slot] || !location ||
        location->row != rows[slot] || location->list != list ||
        rows[slot] >= snapshot.root().next_row) {
      snapshot.throw_inconsistent("an item is not the one that was committed");
    }
    if (snapshot.root().has_vectors) snapshot.read_vector(rows[slot], vector);
  }
}

std::vector<store::Page> pages_dropped(const store::Table& before, const store::Table& after) {
  std::vector<store::Page> dropped;
  for (size_t i = 0; i < before.pages.size(); ++i) {
    const store::PageRef& ref = before.pages[i];
    if (after.pages.empty() || after.pages[page_for(after.pages, ref.first_key)].part != ref.part) {
      dropped.push_back(before.page(i));
    }
  }
  return dropped;
}

// The rows whose record, vector or id is no longer in the same page, sorted.
std::vector<uint64_t> rows_rewritten(const store::Snapshot& before, const store::Snapshot& after) {
  std::vector<uint64_t> rows;
  for (const auto table : {&store::Snapshot::records, &store::Snapshot::vectors}) {
    for (const store::Page& page : pages_dropped((before.*table)(), (after.*table)())) {
      rows.insert(rows.end(), page.keys().begin(), page.keys().end());
    }
  }
  for (const store::Page& page : pages_dropped(before.ids(), after.ids())) {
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
    snapshot.throw_inconsistent("its lists and tables disagree on the number of items");
  }
}

// Checks the lists that `snapshot` shares with `sound`, and returns the others.
std::vector<uint32_t> check_shared_lists(const store::Snapshot& snapshot,
                                         const store::Snapshot* sound) {
  const store::Root& root = snapshot.root();
  const bool is_comparable = sound != nullptr && sound->shape() == snapshot.shape() &&
                             sound->root().id_seed == root.id_seed &&
                             sound->root().has_vectors == root.has_vectors &&
                             sound->root().next_row <= root.next_row;
  std::vector<uint32_t> shared;
  std::vector<uint32_t> changed;
  for (uint32_t list = 0; list < snapshot.shape().n_list; ++list) {
    const bool is_shared = is_comparable && sound->lists()[list] == snapshot.lists()[list] &&
                           sound->digests()[list] == snapshot.digests()[list];
    (is_shared ? shared : changed).push_back(list);
  }
  if (!shared.empty()) {
    const std::vector<uint64_t> rows = rows_rewritten(*sound, snapshot);
    parallel_for(shared.size(), [&](size_t i) { check_slots(snapshot, shared[i], &rows); });
  }
  return changed;
}

// What is as it was in `sound`, an earlier version that passed, is not hashed again.
void check_version(const store::Snapshot& snapshot, const store::Snapshot* sound) {
  check_counts(snapshot);
  const std::vector<uint32_t> changed = check_shared_lists(snapshot, sound);
  for (size_t begin = 0; begin < changed.size(); begin += kListsCheckedAtOnce) {
    std::vector<commitment::ListContent> contents(
        std::min(kListsCheckedAtOnce, changed.size() - begin));
    parallel_for(contents.size(), [&](size_t i) {
      check_slots(snapshot, changed[begin + i], nullptr);
      contents[i] = {snapshot.codes(changed[begin + i]), snapshot.items(changed[begin + i])};
    });
    const auto digests = commit_lists(snapshot.shape(), contents);
    for (size_t i = 0; i < digests.size(); ++i) {
      if (digests[i] != snapshot.digests()[changed[begin + i]]) {
        snapshot.throw_inconsistent("a list is not the one that was committed");
      }
    }
  }
  const store::Root& root = snapshot.root();
  const commitment::Roots roots = commit_roots(snapshot.quantizer(), snapshot.digests(), root.salt);
  if (roots.root_mk != root.manifest.root_mk || roots.root_cb != root.manifest.root_cb) {
    snapshot.throw_inconsistent("its contents do not give its commitment");
  }
}

class Checker {
 public:
  Checker(const store::Folder& folder, const Progress& progress)
      : folder_(folder), progress_(progress), listing_(folder.list()) {}

  CheckReport run() {
    examine(folder_.catalog_path(), [&] {
      catalog_ = store::parse_catalog(folder_.map_catalog().bytes(), folder_.catalog_path());
      folder_.check_not_rolled_back(listing_, *catalog_);
    });
    examine(folder_.key_path(), [&] { check_key(); });
    for (size_t i = 0; i < listing_.snapshots.size(); ++i) {
      const uint32_t number = listing_.snapshots[i];
      examine(folder_.snapshot_path(number), [&] {
        auto file = std::make_shared<store::SnapshotFile>(folder_.snapshot_path(number), number);
        files_.emplace(number, file);
        file->verify();
      });
      report(progress_, "checking files", i + 1, listing_.snapshots.size());
    }
    if (catalog_) check_versions();
    if (listing_.is_publishing || !listing_.partial.empty()) {
      report_.notes.emplace_back(
          "An interrupted writer left files that belong to no version. The next update or prune "
          "removes them.");
    }
    return std::move(report_);
  }

 private:
  void check_key() const {
    if (!folder_.read_key(catalog_ ? std::optional(catalog_->key) : std::nullopt)) {
      throw store::Damage(folder_.key_path(),
                          "it is missing, which is right only in a copy that is kept for proving");
    }
  }

  void check_versions() {
    std::unique_ptr<store::Snapshot> sound;
    for (uint32_t i = 0; i < catalog_->latest(); ++i) {
      if (catalog_->entries[i].is_pruned()) continue;
      record_failure(folder_.snapshot_path(i + 1), [&] {
        auto snapshot = std::make_unique<store::Snapshot>(folder_, catalog_->entries[i], files_);
        check_version(*snapshot, sound.get());
        sound = std::move(snapshot);
        ++report_.versions;
      });
      report(progress_, "checking versions", i + 1, catalog_->latest());
    }
  }

  template <class Step>
  void examine(const store::Path& file, const Step& step) {
    record_failure(file, step);
    std::error_code absent;
    const uint64_t size = std::filesystem::file_size(file, absent);
    if (absent) return;
    ++report_.files;
    report_.bytes += size;
    using std::filesystem::perms;
    if ((std::filesystem::status(file, absent).permissions() &
         (perms::group_all | perms::others_all)) != perms::none) {
      report_.notes.push_back(store::shown(file) +
                              " is open to other users. `chmod 600` keeps it private.");
    }
  }

  // A file that the system cannot read is as lost as a damaged one.
  template <class Step>
  void record_failure(const store::Path& file, const Step& step) {
    try {
      step();
    } catch (const store::Damage& damage) {
      add_problem(damage.file(), damage.what());
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kSystem) throw;
      add_problem(file, error.what());
    }
  }

  void add_problem(const store::Path& file, const std::string& message) {
    if (std::ranges::count(report_.problems, file, &CheckReport::Problem::file) == 0) {
      report_.problems.push_back({file, message});
    }
  }

  const store::Folder& folder_;
  const Progress& progress_;
  store::Listing listing_;
  std::optional<store::Catalog> catalog_;
  store::OpenFiles files_;
  CheckReport report_;
};

}  // namespace

CheckReport Collection::check(const std::filesystem::path& folder, const Progress& progress) {
  const store::Folder stored(folder);
  const store::Descriptor lock = stored.lock(store::Lock::kShared);
  return Checker(stored, progress).run();
}

}  // namespace v3db
