#include "store/transaction.h"

#include <algorithm>
#include <limits>
#include <string>

#include "store/clock.h"
#include "v3db/text.h"

namespace v3db::store {
namespace {

// Pruning or erasing in a file copies it, so appending stops at a size that is quick to copy.
constexpr uint64_t kLargestAppendedFile = uint64_t{32} << 20;

// Enough for the catalog's records of a prune.
constexpr uint64_t kLeastReserve = uint64_t{64} << 10;

void write_and_rename(NewFile& file, ByteSpan bytes) {
  file.append(bytes);
  file.sync();
  file.rename();
}

// Readers may have seen the new version by now, so it must stay whatever happens.
template <class Sync>
void sync_published(uint32_t version, const Sync& sync) {
  try {
    sync();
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
      throw Error(ErrorKind::kBadInput,
                  Message::of("{} is not a folder. Choose another {}", name, Option("folder")));
    }
    lock_ = HeldLock::wait(folder_.path(), Lock::kExclusive);
  }
  const Listing listing = folder_.list();
  const bool has_files = listing.has_key || !listing.snapshots.empty();
  if (listing.has_catalog || (has_files && !listing.is_unfinished)) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} already holds a database, and build never overwrites one. Use {}, "
                            "or choose another {}",
                            name, Option("update()"), Option("folder")));
  }
  if (!listing.foreign.empty()) {
    throw Error(ErrorKind::kBadInput,
                Message::of("{} is not empty: it holds {}. Give {} a new or empty folder", name,
                            quote(listing.foreign[0]), Option("folder")));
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
  snapshot_->finish(1);
  snapshot_->as_file().rename();
  NewFile key(folder_.key_path());
  write_and_rename(key, as_bytes(signer.reveal_private_key() + "\n"));
  sync_folder(folder_.path());
  entry.version = 1;
  entry.time_ms = auditing::now_ms();
  write_and_rename(*catalog_, serialise(signer.verifier_key(), {entry}));
  is_published_ = true;
  sync_published(1, [&] { sync_folder(folder_.path()); });
}

void check_not_rolled_back(const Folder& folder, const Listing& listing, uint32_t latest,
                           const SnapshotFile* last) {
  const uint64_t highest = uint64_t{latest} + (listing.is_publishing ? 1 : 0);
  std::optional<Path> newer;
  if (last != nullptr && last->newest_version() > highest) newer = last->path();
  if (!listing.snapshots.empty() && listing.snapshots.back() > highest) {
    newer = folder.snapshot_path(listing.snapshots.back());
  }
  if (newer) {
    throw Damage(folder.catalog_path(), "it ends at version " + std::to_string(latest) +
                                            ", so it is older than " + newer->filename().string());
  }
  if (last != nullptr && last->has_tail() && !listing.is_publishing) {
    throw Damage(last->path(), "it holds bytes that belong to no version");
  }
}

Transaction::Transaction(Folder folder, const HeldLock& /*lock*/, Catalog& catalog,
                         const FileSet* open)
    : folder_(std::move(folder)),
      catalog_(catalog),
      latest_(catalog.latest()),
      last_file_(folder_, latest_.root.file, latest_, open) {
  const Listing listing = folder_.list();
  check_not_rolled_back(folder_, listing, latest_.version, &last_file_.file(latest_.root.file));
  for (const Path& file : listing.partial) remove_file(file);
  if (listing.is_rewriting) Rewriting::clear_away(folder_);
  snapshots_ = listing.snapshots;
  if (listing.is_publishing) {
    // The interrupted writer may have published, and not synced.
    catalog_.sync();
    withdraw();
  }
}

uint32_t Transaction::next_version() const {
  if (latest_.version == std::numeric_limits<uint32_t>::max()) {
    throw Error(ErrorKind::kTooLarge, shown(folder_.path()) + " has no version numbers left");
  }
  return latest_.version + 1;
}

// Counts no further than `enough`.
uint64_t Transaction::stored_bytes(uint64_t enough) const {
  uint64_t stored = 0;
  for (auto number = snapshots_.begin(); number != snapshots_.end() && stored < enough; ++number) {
    std::error_code gone;
    const uint64_t size = std::filesystem::file_size(folder_.snapshot_path(*number), gone);
    if (!gone) stored += size;
  }
  return std::min(stored, enough);
}

// For the day that another program fills the disk: room to rewrite any appended file that a lazy
// prune would. It is not taken back from a prune that may be using it.
void Transaction::keep_reserve() const {
  if (free_bytes(folder_.path()).value_or(0) < 2 * kLargestAppendedFile) return;
  catalog_.keep_reserve(kLeastReserve + stored_bytes(kLargestAppendedFile) / 2);
}

bool is_short_of_room(const Folder& folder) {
  return free_bytes(folder.path()).value_or(UINT64_MAX) < kLargestAppendedFile;
}

void Transaction::require_room_to_prune() const {
  const std::optional<uint64_t> free = free_bytes(folder_.path());
  if (!free || *free >= kLargestAppendedFile || *free >= stored_bytes(kLargestAppendedFile)) return;
  throw Error(ErrorKind::kSystem,
              Message::of("the disk of {} has only {} kB left, which are kept so that {} can work. "
                          "Prune old versions, or free some space, and try again",
                          shown(folder_.path()), *free / 1000, Option("prune()")));
}

SnapshotWriter& Transaction::begin(uint64_t expected_bytes) {
  const SnapshotFile& last = last_file_.file(latest_.root.file);
  if (draft_ != nullptr) {
    writer_ =
        std::make_unique<SnapshotWriter>(draft_->path(), draft_->file(), draft_->next_number());
  } else if (last.is_appendable() && last.size() + expected_bytes < kLargestAppendedFile) {
    writer_ = std::make_unique<SnapshotWriter>(last.path(), last.number(), last.next_number());
  } else {
    writer_ =
        std::make_unique<SnapshotWriter>(folder_.snapshot_path(next_version()), next_version());
  }
  return *writer_;
}

// The marker outlasts the bytes that it accounts for.
void Transaction::withdraw() const {
  const SnapshotFile& last = last_file_.file(latest_.root.file);
  if (std::error_code code; std::filesystem::file_size(last.path(), code) > last.size()) {
    FileEnd end(last.path(), last.size());
    end.cut(last.size());
    end.sync();
  }
  remove_file(folder_.snapshot_path(next_version()));
  sync_folder(folder_.path());
  remove_file(folder_.publishing_path());
}

// Returns the synced file that the version starts, if it starts one.
NewFile* Transaction::finish(uint32_t version) {
  SnapshotWriter& last = writer_ ? *writer_ : *draft_;
  last.finish(version);
  if (draft_ == nullptr || !writer_) return last.file() == version ? &last.as_file() : nullptr;
  NewFile& file = draft_->as_file();
  writer_->append_to([&](ByteSpan bytes) { file.append(bytes); });
  file.sync();
  return &file;
}

std::optional<Message> Transaction::publish(CatalogEntry& entry) {
  entry.version = next_version();
  NewFile* const own_file = finish(entry.version);
  const HeldLock marker = HeldLock::create(folder_.publishing_path());
  PublishingTime time;
  try {
    sync_folder(folder_.path());
    if (own_file != nullptr) {
      own_file->rename();
      sync_folder(folder_.path());
    } else {
      FileEnd end(writer_->path(), last_file_.file(latest_.root.file).size());
      writer_->append_to([&](ByteSpan bytes) { end.append(bytes); });
      end.sync();
    }
    time = publishing_time(folder_, latest_.time_ms);
    entry.time_ms = time.time_ms;
    catalog_.add_version(entry);
  } catch (...) {
    attempt([&] { withdraw(); });
    throw;
  }
  sync_published(entry.version, [&] { catalog_.sync(); });
  attempt([&] { remove_file(folder_.publishing_path()); });
  attempt([&] { keep_reserve(); });
  return time.warning;
}

}  // namespace v3db::store
