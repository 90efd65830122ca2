#include "collection/state.h"

#include <algorithm>
#include <string>

#include "collection/limits.h"

namespace v3db {
namespace collection {
namespace {

// Each open version holds its own prepared lists, so few are kept.
constexpr size_t kOpenVersions = 4;
constexpr size_t kRememberedCosts = 1024;

}  // namespace

Head::Head(const store::Folder& folder)
    : folder_(folder),
      file_(folder.map_catalog()),
      catalog_(store::parse_catalog(file_.bytes(), file_.path())) {}

const store::CatalogEntry& Head::retained(VersionRef version) const {
  const uint64_t number = version.value_or(catalog_.latest());
  const bool is_logged = number >= 1 && number <= catalog_.latest();
  if (is_logged && !catalog_.entries[number - 1].is_pruned()) return catalog_.entries[number - 1];
  throw Error(ErrorKind::kNotFound, "version " + std::to_string(number) + " of " +
                                        store::shown(folder_.path()) +
                                        (is_logged ? " was pruned" : " does not exist") +
                                        "; the latest is " + std::to_string(catalog_.latest()));
}

bool Head::retains(const store::CatalogEntry& entry) const {
  return entry.root.file <= catalog_.latest() && catalog_.entries[entry.root.file - 1] == entry;
}

const auditing::VersionLog& Head::log() const {
  return log_.get([&] {
    auditing::VersionLog log;
    for (const store::CatalogEntry& entry : catalog_.entries) {
      log.append({log.size() + 1, entry.commitment, entry.time_ms});
    }
    return log;
  });
}

const auditing::Signer& Head::signer() const {
  return signer_.get([&] { return folder_.require_key(catalog_.key); });
}

const index::Searcher& Version::searcher() const {
  return searcher_.get([&] { return index::Searcher(quantizer(), list_codes()); });
}

void Version::require_provable(uint32_t n_probe, uint32_t k) const {
  const auto hits = static_cast<uint32_t>(
      std::min({uint64_t{k}, root().count, uint64_t{n_probe} * shape().capacity}));
  {
    const std::lock_guard lock(mutex_);
    if (provable_.contains({n_probe, hits})) return;
  }
  require_provable_search(root().manifest, n_probe, hits);
  const std::lock_guard lock(mutex_);
  if (provable_.size() == kRememberedCosts) provable_.clear();
  provable_.emplace(n_probe, hits);
}

std::vector<Hit> Version::hits_of(std::span<const index::Neighbor> neighbors) const {
  std::vector<Hit> hits(neighbors.size());
  for (size_t i = 0; i < hits.size(); ++i) {
    const store::Record item = record(rows(neighbors[i].list)[neighbors[i].slot]);
    hits[i].id = item.id;
    hits[i].payload = item.payload;
    if (root().manifest.reveal_distances) hits[i].distance = neighbors[i].distance;
  }
  return hits;
}

}  // namespace collection

std::shared_ptr<const collection::Head> Collection::State::head() {
  std::unique_lock lock(mutex_);
  std::shared_ptr<const collection::Head> head = head_;
  lock.unlock();
  if (head && head->is_current()) return head;

  head = std::make_shared<collection::Head>(folder_);
  lock.lock();
  head_ = head;
  // The disk space of a pruned version is free only once its files are no longer mapped.
  recent_.remove_if([&](const VersionPtr& version) { return !head->retains(version->entry()); });
  return head;
}

collection::Reading Collection::State::read(VersionRef version) {
  for (;;) {
    const std::shared_ptr<const collection::Head> found_in = head();
    const store::CatalogEntry& entry = found_in->retained(version);
    if (VersionPtr open = recall(entry, nullptr)) return {found_in, std::move(open)};
    // Pruning changes the catalog before any other file. So if the version is still retained once
    // its files are mapped, they hold all its parts; if not, the catalog is read again.
    try {
      auto opened = std::make_shared<const collection::Version>(folder_, entry);
      if (head()->retains(entry)) return {found_in, recall(entry, std::move(opened))};
    } catch (const store::Damage&) {
      if (head()->retains(entry)) throw;
    }
  }
}

Collection::State::VersionPtr Collection::State::recall(const store::CatalogEntry& entry,
                                                        VersionPtr opened) {
  VersionPtr evicted;  // unmapped after the lock is released
  const std::lock_guard lock(mutex_);
  const auto found =
      std::ranges::find_if(recent_, [&](const VersionPtr& open) { return open->entry() == entry; });
  if (found != recent_.end()) {
    recent_.splice(recent_.begin(), recent_, found);
    return *found;
  }
  if (!opened) return nullptr;
  if (recent_.size() == collection::kOpenVersions) {
    evicted = std::move(recent_.back());
    recent_.pop_back();
  }
  return recent_.emplace_front(std::move(opened));
}

}  // namespace v3db
