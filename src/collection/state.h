// What a Collection keeps between calls. All of it is a cache of the folder: every call first asks
// whether the catalog has changed, which costs one stat.
#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "audit/version_log.h"
#include "collection/version.h"

namespace v3db {
namespace collection {

// One catalog, which is followed as it grows.
class Head {
 public:
  // Keeps other threads from the log for as long as it lives.
  class LockedLog {
   public:
    const auditing::VersionLog* operator->() const { return log_; }

   private:
    friend Head;
    LockedLog(std::recursive_mutex& mutex, const auditing::VersionLog& log)
        : lock_(mutex), log_(&log) {}

    std::unique_lock<std::recursive_mutex> lock_;
    const auditing::VersionLog* log_;
  };

  explicit Head(const store::Folder& folder) : folder_(folder), catalog_(folder) {}

  store::Catalog& catalog() const { return catalog_; }
  // Throws kNotFound unless the version is in the log and not pruned.
  store::CatalogEntry retained(VersionRef version) const;
  // Hashes only the versions that are new since the last call.
  LockedLog log() const;
  const auditing::Signer& signer() const;

 private:
  const store::Folder& folder_;
  mutable store::Catalog catalog_;
  mutable std::recursive_mutex log_mutex_;
  mutable auditing::VersionLog log_;
  Lazy<auditing::Signer> signer_;
};

// A version, and the catalog that it was found in.
struct Reading {
  std::shared_ptr<const Head> head;
  std::shared_ptr<const Version> version;
};

class OpenFolder {
 public:
  explicit OpenFolder(const std::filesystem::path& folder) : folder_(folder) {}

  const store::Folder& folder() const { return folder_; }
  // Up to date, as of this call.
  std::shared_ptr<const Head> head();
  Reading read(VersionRef version);

 private:
  using VersionPtr = std::shared_ptr<const Version>;

  // The open version of that entry, or else the one that was used last, or else null.
  VersionPtr recall(const store::CatalogEntry& entry);
  // Returns false if the files have changed since `head` counted `rewrites`.
  // `evicted` takes the version that makes way, for the caller to free once it holds no lock.
  bool remember(VersionPtr opened, const std::shared_ptr<const Head>& head, uint64_t rewrites,
                VersionPtr& evicted);

  store::Folder folder_;
  std::mutex opening_mutex_;  // held while the latest version is opened; taken first
  std::mutex mutex_;          // never held while a file is read
  std::shared_ptr<const Head> head_;
  uint64_t rewrites_ = 0;         // head_'s count when all of recent_ were opened
  std::list<VersionPtr> recent_;  // most recently used first
};

}  // namespace collection

class Collection::State : public collection::OpenFolder {
 public:
  using OpenFolder::OpenFolder;
};

}  // namespace v3db
