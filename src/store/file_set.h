// The mapped files that versions read their parts from. Safe to use from many threads.
#pragma once

#include <exception>
#include <map>
#include <memory>
#include <vector>

#include "store/brief_mutex.h"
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
  // Of one file that is not in place yet.
  FileSet(Folder folder, std::shared_ptr<const SnapshotFile> only);

  uint32_t first() const { return first_; }
  // Ascending.
  std::vector<uint32_t> numbers() const;
  const SnapshotFile& file(uint32_t number) const;
  // A part in memory, put together if it is a patch. It is shared for as long as anyone holds it.
  SharedBytes assembled(const PartRef& ref) const;
  // From now on, this and the sets that share its parts keep up to so many bytes of those that were
  // slow to put together, though nobody holds them.
  void keep_assembled(uint64_t bytes) const;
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
  // A whole part is read in place, so it follows the disk if that changes after its first read.
  ByteSpan read(const PartRef& ref) const;
  // These give what was written even then: by checking the part again, and from a checked copy.
  ByteSpan reread(const PartRef& ref) const;
  ByteSpan copy_of(const PartRef& ref) const;
  // Rereads it, since a new version must not take on damage under a new checksum.
  Precedent precedent(const PartRef& ref) const;

 private:
  std::shared_ptr<const FileSet> files_;
  mutable BriefMutex mutex_;
  mutable std::map<PartRef, SharedBytes> held_;
};

}  // namespace v3db::store
