// Takes off the disk what no version needs, by removing files and by rewriting them. A part keeps
// its number and its checksum, so nothing that refers to it changes. Writers go on meanwhile: a
// later version needs only parts that the latest did, and its own.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <unordered_set>
#include <vector>

#include "store/snapshot.h"
#include "v3db/progress.h"

namespace v3db::store {

using IdSet = std::unordered_set<std::string_view>;

class Compaction {
 public:
  // Only reads. `kept` is ascending, and ends with the latest version.
  Compaction(const Rewriting& turn, std::vector<CatalogEntry> kept);

  // Has run() store no bytes for these items' records. Returns the ids that some version holds.
  // The latest must hold none: its pages are what later versions will be patches to.
  IdSet find_records(const IdSet& ids, const Progress& progress);

  // Runs a step while writers are locked out, and nothing that they left is unfinished. A file's
  // space returns only once nobody maps it, so if the step returns true, readers are then told to
  // let go.
  using Exclusively = std::function<void(const std::function<bool()>& step)>;

  // Returns the bytes that it freed. A kill at any step leaves every kept version whole. If `lazy`,
  // it rewrites a file only to free at least half of it.
  uint64_t run(bool lazy, const Exclusively& exclusively, const Progress& progress);

 private:
  using Place = std::pair<uint32_t, uint32_t>;  // a part's file and number

  struct FileParts {
    std::vector<PartEntry> entries;
    std::vector<bool> is_needed;  // for each of them

    // The place of the first entry from this number on.
    size_t lower_bound(uint32_t number) const;
    std::optional<size_t> find(uint32_t number) const;
  };

  FileParts& parts_of(uint32_t file);
  void need(uint32_t file, uint32_t number);
  bool is_needed(const Place& place) const;
  std::optional<Place> base_of(const SnapshotFile& file, const PartEntry& entry) const;
  bool must_be_whole(const SnapshotFile& file, const PartEntry& entry) const;
  bool plan(const SnapshotFile& file, bool lazy);
  void copy(const SnapshotFile& file, SnapshotWriter& writer) const;

  const Rewriting& turn_;
  const Folder& folder_;
  std::vector<CatalogEntry> kept_;
  std::shared_ptr<const FileSet> files_;
  std::map<uint32_t, FileParts> needed_;  // of each file that has a needed part
  IdSet erased_ids_;
  std::set<Place> erased_pages_;  // those that hold one of erased_ids_
};

}  // namespace v3db::store
