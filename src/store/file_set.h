// The mapped files that versions read their parts from. Safe to use from many threads.
#pragma once

#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "store/catalog.h"
#include "store/patch.h"
#include "store/snapshot_file.h"

namespace v3db::store {

using SharedBytes = std::shared_ptr<const std::vector<uint8_t>>;

// Stays readable whatever is pruned meanwhile. A file that is missing or does not open fails only
// the calls that need it.
class FileSet {
 public:
  // Maps the folder's files from number `first` to the one that holds `newest`, as far as that
  // version. It shares with `earlier` the files that are unchanged, and all patched parts.
  FileSet(const Folder& folder, uint32_t first, const CatalogEntry& newest,
          const FileSet* earlier = nullptr);

  uint32_t first() const { return first_; }
  // Ascending.
  std::vector<uint32_t> numbers() const;
  const SnapshotFile& file(uint32_t number) const;
  // A part that is stored as a patch, put together. It is shared for as long as anyone holds it.
  SharedBytes patched(const PartRef& ref) const;
  void release() const;

 private:
  struct Opened {
    std::shared_ptr<const SnapshotFile> file;
    std::exception_ptr failure;
  };
  class PatchedParts;

  Folder folder_;
  uint32_t first_;
  std::map<uint32_t, Opened> files_;
  std::shared_ptr<PatchedParts> patched_;
};

// Reads parts, however they are stored. What it gives stays valid as long as it does.
class Parts {
 public:
  explicit Parts(std::shared_ptr<const FileSet> files) : files_(std::move(files)) {}

  const FileSet& files() const { return *files_; }
  ByteSpan read(const PartRef& ref) const;
  Precedent precedent(const PartRef& ref) const;

 private:
  std::shared_ptr<const FileSet> files_;
  mutable std::mutex mutex_;
  mutable std::map<PartRef, SharedBytes> held_;
};

}  // namespace v3db::store
