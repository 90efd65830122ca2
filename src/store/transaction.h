// The one way that a folder changes. A transaction holds the writers' lock, clears away what an
// interrupted writer left, and takes effect in a single record of the catalog.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "store/catalog.h"
#include "store/file_set.h"
#include "store/snapshot_writer.h"

namespace v3db::store {

// Makes a database. Unless publish() succeeds, nothing of it is left.
class FirstTransaction {
 public:
  // Throws kBadInput unless the folder is new, empty, or holds only an interrupted build.
  explicit FirstTransaction(const Folder& folder);
  FirstTransaction(const FirstTransaction&) = delete;
  FirstTransaction& operator=(const FirstTransaction&) = delete;
  ~FirstTransaction();

  SnapshotWriter& snapshot() { return *snapshot_; }
  // Sets the entry's version and time.
  void publish(CatalogEntry& entry, const auditing::Signer& signer);

 private:
  void claim();
  void remove_files() const;
  void abandon() noexcept;

  Folder folder_;
  std::vector<Path> made_;
  std::optional<HeldLock> lock_;
  bool is_claimed_ = false;
  bool is_published_ = false;
  // The catalog's draft, whose name marks the folder as unfinished until the very rename that
  // finishes it. Files without a catalog are therefore never mistaken for leftovers.
  std::unique_ptr<NewFile> catalog_;
  std::unique_ptr<SnapshotWriter> snapshot_;
};

// Throws Damage if the folder holds a version, or bytes after the latest, that neither the catalog
// nor an interrupted update accounts for. Writing on from such a catalog would fork the log.
// `last` is the latest version's file. Only while writers are locked out.
void check_not_rolled_back(const Folder& folder, const Listing& listing, uint32_t latest,
                           const SnapshotFile* last);

// Changes a database, once.
class Transaction {
 public:
  // `catalog` was brought up to date under `lock`, and outlives the transaction. `open` saves
  // reading again what is mapped already, and may be null.
  Transaction(Folder folder, const HeldLock& lock, Catalog& catalog, const FileSet* open);

  uint32_t next_version() const;
  // Throws kSystem if the disk is so full that a prune could hardly make room again. For writes
  // that add data, so that they are not what fills it.
  void require_room_to_prune() const;
  // For the next version, which expects to write about this much. A small one is appended to the
  // last file, so that the number of files grows with the bytes and not with the versions.
  SnapshotWriter& begin(uint64_t expected_bytes);
  // Makes `draft` the next version's file. It must outlive the transaction.
  // Either it is that version, or open_draft() has ended it and begin() follows.
  void adopt(SnapshotWriter& draft) { draft_ = &draft; }
  // Adds what was written, and sets the entry's version and time. May return a warning on the
  // clock.
  std::optional<Message> publish(CatalogEntry& entry);

 private:
  uint64_t stored_bytes(uint64_t enough) const;
  void keep_reserve() const;
  NewFile* finish(uint32_t version);
  void withdraw() const;

  Folder folder_;
  Catalog& catalog_;
  CatalogEntry latest_;
  FileSet last_file_;
  std::vector<uint32_t> snapshots_;
  SnapshotWriter* draft_ = nullptr;
  std::unique_ptr<SnapshotWriter> writer_;
};

// Whether the disk is so full that a prune or an erasure should first release the reserve.
bool is_short_of_room(const Folder& folder);

}  // namespace v3db::store
