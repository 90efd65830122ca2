#include "collection/state.h"

#include <algorithm>
#include <string>

namespace v3db::collection {
namespace {

// Versions of different trainings each hold their own prepared lists, so few are kept.
constexpr size_t kOpenVersions = 4;

}  // namespace

store::CatalogEntry Head::retained(VersionRef version) const {
  const store::CatalogEntry latest = catalog_.latest();
  if (!version) return latest;
  const bool is_logged = *version >= 1 && *version <= latest.version;
  if (is_logged) {
    if (const store::CatalogEntry entry = catalog_.entry(*version); !entry.is_pruned())
      return entry;
  }
  throw Error(
      ErrorKind::kNotFound,
      Message::of("version {} of {} {}; the latest is {}", *version, store::shown(folder_.path()),
                  is_logged ? "was pruned" : "does not exist", latest.version));
}

Head::LockedLog Head::log() const {
  LockedLog locked(log_mutex_, log_);
  for (const uint64_t size = catalog_.latest().version; log_.size() < size;) {
    const store::CatalogEntry entry = catalog_.entry(log_.size() + 1);
    log_.append({entry.version, entry.commitment, entry.time_ms});
  }
  return locked;
}

const auditing::Signer& Head::signer() const {
  return signer_.get([&] { return folder_.require_key(catalog_.key()); });
}

std::shared_ptr<const Head> OpenFolder::head() {
  std::list<VersionPtr> dropped;  // unmapped after the lock is released
  std::unique_lock lock(mutex_);
  std::shared_ptr<const Head> head = head_;
  lock.unlock();
  const bool is_new = !head || !head->catalog().follow();
  if (is_new) head = std::make_shared<Head>(folder_);
  const uint64_t rewrites = head->catalog().rewrites();
  lock.lock();
  // Until its old files are unmapped, erased text can be read, and pruning has freed no space.
  if (is_new || (head == head_ && rewrites > rewrites_)) {
    head_ = head;
    rewrites_ = rewrites;
    dropped.swap(recent_);
  }
  return head;
}

Reading OpenFolder::read(VersionRef version) {
  VersionPtr evicted;
  // All who are at work ask for a new version at once. One opens it, and the others then find it.
  for (std::unique_lock opening(opening_mutex_, std::defer_lock);;) {
    const std::shared_ptr<const Head> found_in = head();
    const uint64_t rewrites = found_in->catalog().rewrites();
    const store::CatalogEntry entry = found_in->retained(version);
    const VersionPtr earlier = recall(entry);
    if (earlier && earlier->entry() == entry) return {found_in, earlier};
    if (!version && !opening) {
      opening.lock();
      continue;
    }
    // Pruning changes the catalog before any other file. So if the version is still retained once
    // its files are mapped, they hold all its parts; if not, the catalog is read again.
    const auto is_retained = [&] {
      return head() == found_in && found_in->catalog().entry(entry.version) == entry;
    };
    try {
      auto opened = std::make_shared<const Version>(folder_, entry, earlier.get());
      if (is_retained() && remember(opened, found_in, rewrites, evicted)) return {found_in, opened};
    } catch (const store::Damage&) {
      if (is_retained()) throw;
    }
  }
}

OpenFolder::VersionPtr OpenFolder::recall(const store::CatalogEntry& entry) {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(recent_, entry, &Version::entry);
  if (found != recent_.end()) recent_.splice(recent_.begin(), recent_, found);
  return recent_.empty() ? nullptr : recent_.front();
}

bool OpenFolder::remember(VersionPtr opened, const std::shared_ptr<const Head>& head,
                          uint64_t rewrites, VersionPtr& evicted) {
  const std::lock_guard lock(mutex_);
  if (head != head_ || rewrites != rewrites_) return false;
  if (std::ranges::count(recent_, opened->entry(), &Version::entry) > 0) return true;
  if (recent_.size() == kOpenVersions) {
    evicted = std::move(recent_.back());
    recent_.pop_back();
  }
  recent_.push_front(std::move(opened));
  return true;
}

}  // namespace v3db::collection
