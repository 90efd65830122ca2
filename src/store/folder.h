// The files in a database's folder, as a reader sees them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "audit/signer.h"
#include "store/file.h"
#include "store/lock.h"

namespace v3db::store {

// Throws Damage if the file is missing.
MappedFile map_stored(const Path& path, const MappedFile* earlier = nullptr);
// Throws Damage unless a file's format is from 1 to `newest`.
void check_format(const Path& file, uint64_t found, uint64_t newest);

struct Listing {
  bool has_catalog = false;
  bool has_key = false;
  bool is_unfinished = false;       // the first build is running, or was killed
  bool is_publishing = false;       // likewise, the last step of an update
  bool is_rewriting = false;        // likewise, a Rewriting
  std::vector<uint32_t> snapshots;  // ascending
  std::vector<Path> partial;        // files that a writer has not finished
  std::vector<std::string> foreign;
};

class Folder {
 public:
  explicit Folder(const Path& path);

  const Path& path() const { return path_; }
  Path catalog_path() const { return path_ / "catalog"; }
  Path key_path() const { return path_ / "signing.key"; }
  // Of the file that this version started.
  Path snapshot_path(uint32_t version) const;
  Path unfinished_path() const { return path_ / "unfinished-build"; }
  const Path& publishing_path() const { return publishing_; }
  Path rewriting_path() const { return path_ / "rewriting"; }
  // The one file that a Rewriting is at work on.
  Path rewritten_path() const { return rewriting_path().concat(kPartialSuffix); }

  Listing list() const;
  // Throws kNotFound if there is no database, and Damage if there is one without its catalog.
  MappedFile map_catalog() const;
  // None if the folder has no private key. Throws Damage if it is not the one behind `expected`.
  std::optional<auditing::Signer> read_key(const std::optional<VerifierKey>& expected) const;
  // The same, for work that cannot do without it.
  auditing::Signer require_key(const VerifierKey& expected) const;
  // Waits for the lock that writers hold. Throws kNotFound if the folder does not exist.
  HeldLock lock(Lock lock) const;

 private:
  [[noreturn]] void throw_no_database(std::string_view why) const;

  Path path_;
  Path publishing_;
};

}  // namespace v3db::store
