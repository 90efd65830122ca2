// The two ways to take data off the disk. Each first makes the catalog stop needing it.
#include <algorithm>
#include <set>
#include <string>

#include "collection/growth.h"
#include "collection/job_files.h"
#include "collection/next_version.h"
#include "store/compaction.h"
#include "store/transaction.h"

namespace v3db {
namespace {

void check_prune_request(const PruneOptions& options, uint64_t latest) {
  const auto refuse_latest = [&](const Message& request) {
    return Error(ErrorKind::kBadInput, Message::of("{} would prune the latest version, {}, which "
                                                   "must stay",
                                                   request, latest));
  };
  if (options.keep == 0U) throw refuse_latest(Option("keep", 0));
  if (options.before && *options.before > latest) {
    throw refuse_latest(Option("before", *options.before));
  }
  for (const uint64_t version : options.versions) {
    if (version == latest) throw refuse_latest("that");
    if (version < 1 || version > latest) {
      throw Error(ErrorKind::kNotFound, Message::of("there is no version {} to prune; the latest "
                                                    "is {}",
                                                    version, latest));
    }
  }
}

// Ascending. `retained` is the catalog's.
std::vector<uint64_t> versions_to_prune(const store::Catalog& catalog,
                                        std::span<const store::CatalogEntry> retained,
                                        const PruneOptions& options) {
  const uint64_t latest = retained.back().version;
  check_prune_request(options, latest);
  const std::set<uint64_t> named(options.versions.begin(), options.versions.end());
  const std::set<uint64_t> spared(options.spare.begin(), options.spare.end());
  std::vector<uint64_t> chosen;
  for (const store::CatalogEntry& entry : retained) {
    const uint64_t version = entry.version;
    if (version == latest || spared.contains(version)) continue;
    if (named.contains(version) || version < options.before.value_or(0) ||
        latest - version >= options.keep.value_or(latest) ||
        catalog.entry(version + 1).time_ms <= options.superseded_before_ms.value_or(-1)) {
      chosen.push_back(version);
    }
  }
  return chosen;
}

// Clears away what an interrupted writer left, which may hold anything that it was given.
std::shared_ptr<const collection::Head> recovered(collection::OpenFolder& open,
                                                  const store::HeldLock& lock) {
  auto head = open.head();
  const store::Transaction recovery(open.folder(), lock, head->catalog(), nullptr);
  return head;
}

// Tells every reader, in any process, to let go of the files as they were.
void announce_rewrite(collection::OpenFolder& open) {
  const auto head = open.head();
  head->catalog().mark_rewritten();
  head->catalog().sync();
  open.head();
}

store::HeldLock lock_out_writers(const collection::OpenFolder& open) {
  return open.folder().lock(store::Lock::kExclusive);
}

store::Compaction::Exclusively exclusively(collection::OpenFolder& open) {
  return [&open](const std::function<bool()>& step) {
    const store::HeldLock lock = lock_out_writers(open);
    recovered(open, lock);
    if (step()) announce_rewrite(open);
  };
}

void make_room(collection::OpenFolder& open) {
  if (!store::is_short_of_room(open.folder())) return;
  const store::HeldLock lock = lock_out_writers(open);
  open.head()->catalog().release_reserve();
}

// Returns the version that it published, if the latest had any trace of the items.
std::optional<uint64_t> delete_from_latest(collection::OpenFolder& open,
                                           const store::HeldLock& lock,
                                           std::span<const std::string> ids, bool can_sign,
                                           const Progress& progress) {
  UpdateOptions deletion{.progress = progress};
  const auto latest = open.read({}).version;
  std::ranges::copy_if(ids, std::back_inserter(deletion.remove),
                       [&](const std::string& id) { return latest->locate(id).has_value(); });
  // A tiny collection's codewords may spell out any vector that it has held since its training.
  const store::Training& training = latest->root().training;
  const bool has_lost_rows = training.count + training.added_count > latest->root().count;
  deletion.retrain = latest->root().has_vectors && collection::is_tiny(latest->root()) &&
                     (!deletion.remove.empty() || (has_lost_rows && can_sign));
  if (deletion.remove.empty() && !deletion.retrain) return std::nullopt;
  return publish_update(open, lock, deletion).info.version;
}

template <class Step>
void explaining_failure(const char* state, const Step& step) {
  try {
    step();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kSystem) throw;
    throw Error(error.kind(), Message(state) + error.message());
  }
}

}  // namespace

PruneReport Collection::prune(const PruneOptions& options) {
  PruneReport result;
  std::vector<store::CatalogEntry> kept;
  const auto choose = [&] {
    const auto head = state_->head();
    kept = head->catalog().retained();
    result.pruned = versions_to_prune(head->catalog(), kept, options);
    return !options.lazy || !result.pruned.empty();
  };
  if (!choose()) return result;
  make_room(*state_);
  const store::Rewriting turn(state_->folder());
  if (!choose()) return result;
  std::erase_if(kept, [&](const store::CatalogEntry& entry) {
    return std::ranges::binary_search(result.pruned, entry.version);
  });
  // Remaining versions that do not open stop the prune before anything is lost.
  store::Compaction compaction(turn, std::move(kept));
  std::optional<store::HeldLock> lock = lock_out_writers(*state_);
  const auto head = recovered(*state_, *lock);
  head->catalog().mark_pruned(result.pruned);
  explaining_failure(
      "the versions are pruned, but their data stays on disk until a prune finishes: ", [&] {
        // Also with nothing to prune: an interrupted call may not have come this far.
        head->catalog().sync();
        lock.reset();
        result.bytes_freed = compaction.run(options.lazy, exclusively(*state_), options.progress);
      });
  return result;
}

EraseReport Collection::erase(std::span<const std::string> ids, const Progress& progress) {
  EraseReport result;
  if (ids.empty()) return result;
  make_room(*state_);
  const store::Rewriting turn(state_->folder());
  std::optional<store::HeldLock> lock = lock_out_writers(*state_);
  result.version = delete_from_latest(*state_, *lock, ids, can_sign(), progress);
  explaining_failure("the items are deleted, but not yet erased from older versions: ", [&] {
    const auto head = recovered(*state_, *lock);
    head->catalog().sync();
    std::vector<store::CatalogEntry> retained = head->catalog().retained();
    lock.reset();
    store::Compaction compaction(turn, std::move(retained));
    store::IdSet asked(ids.begin(), ids.end());
    const store::IdSet found = compaction.find_records(asked, progress);
    result.erased = found.size();
    for (const std::string& id : ids) {
      if (!found.contains(id) && asked.erase(id) > 0) result.missing.push_back(id);
    }
    compaction.run(false, exclusively(*state_), progress);
    // An interrupted call may have rewritten the files without saying so.
    exclusively (*state_)([&] {
      store::sync_folder(folder());
      return true;
    });
    collection::erase_from_jobs(folder() / "jobs", ids);
  });
  return result;
}

}  // namespace v3db
