// The one way that a folder changes. A transaction holds the writers' lock, clears away what an
// interrupted writer left, and takes effect in a single rename of the catalog.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "store/folder.h"
#include "store/snapshot_file.h"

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
  // Sets the entry's time.
  void publish(CatalogEntry& entry, const auditing::Signer& signer);

 private:
  void claim();
  void remove_files() const;
  void abandon() noexcept;

  Folder folder_;
  std::vector<Path> made_;
  std::optional<Descriptor> lock_;
  bool is_claimed_ = false;
  bool is_published_ = false;
  // The catalog's draft, whose name marks the folder as unfinished until the very rename that
  // finishes it. Files without a catalog are therefore never mistaken for leftovers.
  std::unique_ptr<NewFile> catalog_;
  std::unique_ptr<SnapshotWriter> snapshot_;
};

// Changes a database.
class Transaction {
 public:
  explicit Transaction(const Folder& folder);

  const Catalog& catalog() const { return catalog_; }
  uint32_t next_version() const;

  // Adds `snapshot` as next_version(), and sets the entry's time.
  void publish(SnapshotWriter& snapshot, CatalogEntry& entry);
  // Marks versions as pruned. Their files are the caller's to clear afterwards.
  void forget(const std::vector<uint64_t>& versions);

 private:
  void replace_catalog(Catalog catalog);
  void withdraw() const;

  Folder folder_;
  Descriptor lock_;
  Catalog catalog_;
};

}  // namespace v3db::store
