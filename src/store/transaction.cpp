#include "store/transaction.h"

#include <algorithm>
#include <limits>
#include <string>

#include "v3db/text.h"

namespace v3db::store {
namespace {

void write_and_rename(NewFile& file, ByteSpan bytes) {
  file.append(bytes);
  file.sync();
  file.rename();
}

// Readers may have seen the new version by now, so it must stay whatever happens.
void sync_published(const Folder& folder, uint32_t version) {
  try {
    sync_folder(folder.path());
  } catch (const Error& error) {
    throw Error(error.kind(),
                "version " + std::to_string(version) +
                    " is published, but a power failure could still undo it: " + error.what());
  }
}

// For undoing after a failure. The first error is the one to report, and the next writer clears
// whatever is left.
template <class Step>
bool attempt(const Step& step) noexcept {
  try {
    step();
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace

FirstTransaction::FirstTransaction(const Folder& folder) : folder_(folder) {
  try {
    claim();
    catalog_ = std::make_unique<NewFile>(folder_.catalog_path(), folder_.unfinished_path());
    for (const Path& made : made_) sync_folder(made.parent_path());
    sync_folder(folder_.path());
    snapshot_ = std::make_unique<SnapshotWriter>(folder_.snapshot_path(1), 1);
  } catch (...) {
    abandon();
    throw;
  }
}

FirstTransaction::~FirstTransaction() {
  if (!is_published_) abandon();
}

void FirstTransaction::claim() {
  const std::string name = shown(folder_.path());
  // A build that fails removes its folder, perhaps while this one waits for the lock.
  while (!lock_) {
    made_ = make_folders(folder_.path());
    std::error_code code;
    if (!std::filesystem::is_directory(folder_.path(), code) && is_present(folder_.path())) {
      throw Error(ErrorKind::kBadInput, name + " is not a folder. Choose another --db");
    }
    lock_ = lock_path(folder_.path(), Lock::kExclusive);
  }
  const Listing listing = folder_.list();
  const bool has_files = listing.has_key || !listing.snapshots.empty();
  if (listing.has_catalog || (has_files && !listing.is_unfinished)) {
    throw Error(ErrorKind::kBadInput, name +
                                          " already holds a database, and build never overwrites "
                                          "one. Use `v3db update`, or choose another --db");
  }
  if (!listing.foreign.empty()) {
    throw Error(ErrorKind::kBadInput, name + " is not empty: it holds " +
                                          quote(listing.foreign[0]) +
                                          ". Give --db a new or empty folder");
  }
  is_claimed_ = true;
  remove_files();
}

void FirstTransaction::remove_files() const {
  for (const Path& file : folder_.list().partial) remove_file(file);
  remove_file(folder_.snapshot_path(1));
  remove_file(folder_.key_path());
}

void FirstTransaction::abandon() noexcept {
  snapshot_.reset();
  if (is_claimed_) attempt([&] { remove_files(); });
  catalog_.reset();
  // Only an empty folder goes.
  std::error_code ignored;
  for (const Path& made : made_) std::filesystem::remove(made, ignored);
}

void FirstTransaction::publish(CatalogEntry& entry, const auditing::Signer& signer) {
  snapshot_->finish();
  snapshot_->file().rename();
  NewFile key(folder_.key_path());
  write_and_rename(key, as_bytes(signer.reveal_private_key() + "\n"));
  sync_folder(folder_.path());
  entry.time_ms = auditing::now_ms();
  write_and_rename(*catalog_, serialise(Catalog{signer.verifier_key(), {entry}}));
  is_published_ = true;
  sync_published(folder_, 1);
}

Transaction::Transaction(const Folder& folder)
    : folder_(folder),
      lock_(folder.lock(Lock::kExclusive)),
      catalog_(parse_catalog(folder.map_catalog().bytes(), folder.catalog_path())) {
  const Listing listing = folder_.list();
  folder_.check_not_rolled_back(listing, catalog_);
  for (const Path& file : listing.partial) remove_file(file);
  if (listing.is_publishing) withdraw();
}

uint32_t Transaction::next_version() const {
  if (catalog_.latest() == std::numeric_limits<uint32_t>::max()) {
    throw Error(ErrorKind::kTooLarge, shown(folder_.path()) + " has no version numbers left");
  }
  return catalog_.latest() + 1;
}

// The marker outlasts the file that it accounts for.
void Transaction::withdraw() const {
  if (const Path unpublished = folder_.snapshot_path(next_version()); is_present(unpublished)) {
    remove_file(unpublished);
    sync_folder(folder_.path());
  }
  remove_file(folder_.publishing_path());
}

void Transaction::publish(SnapshotWriter& snapshot, CatalogEntry& entry) {
  snapshot.finish();
  const Descriptor marker = create_locked(folder_.publishing_path());
  try {
    sync_folder(folder_.path());
    snapshot.file().rename();
    sync_folder(folder_.path());
    // Strictly after every time that Folder::reading_time_ms gave for the old version.
    entry.time_ms = std::max(auditing::now_ms(), catalog_.entries.back().time_ms) + 1;
    Catalog next = catalog_;
    next.entries.push_back(entry);
    replace_catalog(std::move(next));
  } catch (...) {
    attempt([&] { withdraw(); });
    throw;
  }
  sync_published(folder_, catalog_.latest());
  attempt([&] { remove_file(folder_.publishing_path()); });
}

void Transaction::forget(const std::vector<uint64_t>& versions) {
  if (!versions.empty()) {
    Catalog next = catalog_;
    for (const uint64_t version : versions) next.entries[version - 1].root = {};
    replace_catalog(std::move(next));
  }
  // Also with nothing to forget: an interrupted prune may not have come this far.
  sync_folder(folder_.path());
}

void Transaction::replace_catalog(Catalog catalog) {
  NewFile file(folder_.catalog_path());
  write_and_rename(file, serialise(catalog));
  catalog_ = std::move(catalog);
}

}  // namespace v3db::store
