// The files in a database's folder, as a reader sees them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "audit/signer.h"
#include "store/catalog.h"
#include "store/file.h"

namespace v3db::store {

// Throws Damage if the file is missing.
MappedFile map_stored(const Path& path);
// Throws Damage unless a file's format is the one that this code reads.
void check_format(const Path& file, uint64_t found, uint64_t known);

struct Listing {
  bool has_catalog = false;
  bool has_key = false;
  bool is_unfinished = false;       // the first build is running, or was killed
  bool is_publishing = false;       // likewise, the last step of an update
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
  Path snapshot_path(uint32_t version) const;
  Path unfinished_path() const { return path_ / "unfinished-build"; }
  const Path& publishing_path() const { return publishing_; }

  Listing list() const;
  // Throws kNotFound if there is no database, and Damage if there is one without its catalog.
  MappedFile map_catalog() const;
  // Throws Damage if there is a version's file that neither the catalog nor an interrupted update
  // accounts for. Writing on from such a catalog would fork the log.
  void check_not_rolled_back(const Listing& listing, const Catalog& catalog) const;
  // None if the folder has no private key. Throws Damage if it is not the one behind `expected`.
  std::optional<auditing::Signer> read_key(const std::optional<VerifierKey>& expected) const;
  // The same, for work that cannot do without it.
  auditing::Signer require_key(const VerifierKey& expected) const;
  // Waits for the lock that writers hold. Throws kNotFound if the folder does not exist.
  Descriptor lock(Lock lock) const;

  // A time that is before the time of any version which a later map_catalog() does not show. It is
  // the present, except while a writer is publishing: then it is when that began. So whatever is
  // signed with it never names a version that the log says was already superseded.
  int64_t reading_time_ms() const;

 private:
  [[noreturn]] void throw_no_database(std::string_view why) const;

  Path path_;
  Path publishing_;
};

}  // namespace v3db::store
