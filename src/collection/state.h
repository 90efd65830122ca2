// What a Collection keeps between calls. All of it is a cache of the folder: every call first asks
// whether the catalog was replaced, which costs one stat.
#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <utility>

#include "audit/version_log.h"
#include "index/search.h"
#include "store/snapshot.h"
#include "v3db/collection.h"

namespace v3db {
namespace collection {

// A value that is made when it is first needed. If making it throws, the next call tries again.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(const Make& make) const {
    const std::lock_guard lock(mutex_);
    if (!value_) value_.emplace(make());
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
};

// One catalog, as it was read.
class Head {
 public:
  explicit Head(const store::Folder& folder);

  bool is_current() const { return file_.is_current(); }
  const store::Catalog& catalog() const { return catalog_; }
  // Throws kNotFound unless the version is in the log and not pruned.
  const store::CatalogEntry& retained(VersionRef version) const;
  bool retains(const store::CatalogEntry& entry) const;
  const auditing::VersionLog& log() const;
  const auditing::Signer& signer() const;

 private:
  const store::Folder& folder_;
  store::MappedFile file_;
  store::Catalog catalog_;
  Lazy<auditing::VersionLog> log_;
  Lazy<auditing::Signer> signer_;
};

class Version : public store::Snapshot {
 public:
  using Snapshot::Snapshot;

  const index::Searcher& searcher() const;
  // Throws kTooLarge unless a proof can hold any answer with these two.
  void require_provable(uint32_t n_probe, uint32_t k) const;
  std::vector<Hit> hits_of(std::span<const index::Neighbor> neighbors) const;

 private:
  Lazy<index::Searcher> searcher_;
  mutable std::mutex mutex_;
  mutable std::set<std::pair<uint32_t, uint32_t>> provable_;  // (n_probe, hits)
};

// A version, and the catalog that it was found in.
struct Reading {
  std::shared_ptr<const Head> head;
  std::shared_ptr<const Version> version;
};

}  // namespace collection

class Collection::State {
 public:
  explicit State(const std::filesystem::path& folder) : folder_(folder) {}

  const store::Folder& folder() const { return folder_; }
  std::shared_ptr<const collection::Head> head();
  collection::Reading read(VersionRef version);

 private:
  using VersionPtr = std::shared_ptr<const collection::Version>;

  // The open version of that entry. If there is none, `opened` becomes it.
  VersionPtr recall(const store::CatalogEntry& entry, VersionPtr opened);

  store::Folder folder_;
  std::mutex mutex_;  // never held while a file is read
  std::shared_ptr<const collection::Head> head_;
  std::list<VersionPtr> recent_;  // most recently used first
};

}  // namespace v3db
