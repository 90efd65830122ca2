// Pruning first drops versions from the catalog, and then erases each part that no version needs.
#include <algorithm>
#include <map>
#include <string>

#include "collection/state.h"
#include "store/transaction.h"

namespace v3db {
namespace {

std::vector<uint64_t> versions_to_prune(const store::Catalog& catalog,
                                        const PruneOptions& options) {
  const uint64_t latest = catalog.latest();
  const auto refuse_latest = [&](const std::string& request) {
    return Error(ErrorKind::kBadInput, request + " would prune the latest version, " +
                                           std::to_string(latest) + ", which must stay");
  };
  if (options.keep == 0U) throw refuse_latest("--keep 0");
  if (options.before > latest) throw refuse_latest("--before " + std::to_string(*options.before));
  std::vector<bool> is_named(latest);
  for (const uint64_t version : options.versions) {
    if (version == latest) throw refuse_latest("that");
    if (version < 1 || version > latest) {
      throw Error(ErrorKind::kNotFound, "there is no version " + std::to_string(version) +
                                            " to prune; the latest is " + std::to_string(latest));
    }
    is_named[version] = true;
  }
  std::vector<uint64_t> chosen;
  for (uint64_t version = 1; version < latest; ++version) {
    const bool is_old =
        version < options.before.value_or(0) || latest - version >= options.keep.value_or(latest);
    if ((is_named[version] || is_old) && !catalog.entries[version - 1].is_pruned()) {
      chosen.push_back(version);
    }
  }
  return chosen;
}

// For each file that a remaining version uses, which of its parts.
using NeededParts = std::map<uint32_t, std::vector<bool>>;

void mark_needed(const store::Snapshot& snapshot, NeededParts& needed) {
  for (const store::PartRef& part : snapshot.parts()) {
    std::vector<bool>& marks = needed[part.file];
    marks.resize(snapshot.file_of(part).part_count());
    if (part.number >= marks.size()) snapshot.throw_inconsistent("it names a part that is absent");
    marks[part.number] = true;
  }
}

bool holds_unneeded(const store::SnapshotFile& file, const std::vector<bool>& needed) {
  for (size_t number = 0; number < needed.size(); ++number) {
    if (!needed[number] && !file.is_erased(number)) return true;
  }
  return false;
}

uint64_t erase_unneeded(const store::Folder& folder, const NeededParts& needed,
                        const store::OpenFiles& files, const Progress& progress) {
  uint64_t freed = 0;
  // Whole files go first: that needs no free space, and makes some.
  for (const uint32_t number : folder.list().snapshots) {
    if (needed.contains(number)) continue;
    std::error_code unknown;
    const uint64_t size = std::filesystem::file_size(folder.snapshot_path(number), unknown);
    store::remove_file(folder.snapshot_path(number));
    if (!unknown) freed += size;
  }
  uint64_t done = 0;
  for (const auto& [number, marks] : needed) {
    const store::SnapshotFile& file = *files.at(number);
    if (holds_unneeded(file, marks)) freed += file.size() - file.strip(marks);
    report(progress, "pruning", ++done, needed.size());
  }
  store::sync_folder(folder.path());
  return freed;
}

}  // namespace

PruneReport Collection::prune(const PruneOptions& options) {
  const store::Folder& folder = state_->folder();
  store::Transaction transaction(folder);
  PruneReport result{versions_to_prune(transaction.catalog(), options)};

  // A remaining version that does not open stops the prune before anything is lost.
  store::OpenFiles files;
  NeededParts needed;
  for (const store::CatalogEntry& entry : transaction.catalog().entries) {
    if (entry.is_pruned() || std::ranges::binary_search(result.pruned, entry.root.file)) continue;
    mark_needed(store::Snapshot(folder, entry, files), needed);
  }
  transaction.forget(result.pruned);
  state_->head();  // unmaps the pruned versions
  try {
    result.bytes_freed = erase_unneeded(folder, needed, files, options.progress);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kSystem) throw;
    throw Error(error.kind(),
                std::string("the versions are pruned, but their data stays on disk until a prune "
                            "finishes: ") +
                    error.what());
  }
  return result;
}

}  // namespace v3db
