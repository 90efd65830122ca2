// The log of versions, and where each version's root is. Appending a record to it is what publishes
// or prunes, so the log and the versions cannot disagree, and no write costs more as the log grows.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "store/folder.h"
#include "store/part.h"
#include "v3db/audit.h"

namespace v3db::store {

// Format 1 was replaced whole by each write. The first write to one rewrites it in this format.
inline constexpr uint32_t kCatalogFormat = 2;

struct CatalogEntry {
  Bytes32 commitment{};
  int64_t time_ms = 0;
  uint32_t count = 0;
  uint32_t version = 0;
  PartRef root;  // zero once the version is pruned

  bool is_pruned() const { return root.file == 0; }
  bool operator==(const CatalogEntry&) const = default;
};

// A whole catalog of versions from 1.
std::vector<uint8_t> serialise(const VerifierKey& key, const std::deque<CatalogEntry>& entries);

// Follows a folder's catalog as it grows. Safe to use from many threads. Throws Damage.
class Catalog {
 public:
  // Throws as Folder::map_catalog does.
  explicit Catalog(Folder folder);

  // Reads what was appended, which costs one stat if nothing was. Returns false if the file is no
  // longer a continuation of what was read: then only a new Catalog is up to date.
  bool follow();

  const VerifierKey& key() const { return key_; }
  // The latest is never pruned.
  CatalogEntry latest() const;
  // `version` is from 1 to the latest.
  CatalogEntry entry(uint64_t version) const;
  std::vector<CatalogEntry> retained() const;
  std::optional<CatalogEntry> find(const Bytes32& commitment) const;
  // How often files were rewritten. A reader that sees this change lets go of all that it mapped.
  uint64_t rewrites() const;
  // Whether an interrupted writer left part of a record.
  bool has_torn_end() const;

  // For a writer, which holds the lock and has called follow(). Readers see each change at once,
  // and it survives a power failure after sync(). One that throws has taken no effect, except that
  // some of the pruned versions may be marked.
  void add_version(const CatalogEntry& entry);
  void mark_pruned(std::span<const uint64_t> ascending_versions);
  void mark_rewritten();
  void sync() const;
  // Space that is set aside beyond the file's end, where no reader and no copy sees it.
  void keep_reserve(uint64_t bytes) const;
  void release_reserve() const;

 private:
  FileEnd end() const;
  void read_format1(ByteSpan bytes);
  void read_records();
  void read_record(ByteSpan bytes);
  void take(CatalogEntry entry);
  void append(const std::vector<std::vector<uint8_t>>& records);

  Folder folder_;
  VerifierKey key_;
  uint32_t format_ = 0;

  mutable std::mutex mutex_;
  std::unique_ptr<MappedFile> file_;
  std::deque<CatalogEntry> entries_;  // version v is entries_[v - 1]
  size_t pruned_at_start_ = 0;        // so many entries need no look from retained()
  uint64_t rewrites_ = 0;
  uint64_t end_ = 0;         // of the last whole record
  uint32_t last_check_ = 0;  // with which it ends
};

}  // namespace v3db::store
