#include "store/compaction.h"

#include <algorithm>
#include <utility>

namespace v3db::store {
namespace {

// Letting go looks at every file, so it is not done for each of thousands of small ones.
constexpr uint64_t kMostStillMapped = uint64_t{4} << 20;

}  // namespace

// A version's parts are those of the version before it, less some, and those that it wrote, of
// which its root is the last. So only the first of consecutive versions has to be opened, and
// each that starts a file, which may begin with a draft.
Compaction::Compaction(const Rewriting& turn, std::vector<CatalogEntry> kept)
    : turn_(turn),
      folder_(turn.folder()),
      kept_(std::move(kept)),
      files_(std::make_shared<const FileSet>(folder_, 1, kept_.back())) {
  const CatalogEntry* before = nullptr;
  for (const CatalogEntry& entry : kept_) {
    if (before == nullptr || before->version + 1 != entry.version ||
        before->root.file != entry.root.file) {
      for (const PartRef& part : Snapshot(files_, entry).parts()) need(part.file, part.number);
    } else {
      need(entry.root.file, entry.root.number);
      FileParts& parts = parts_of(entry.root.file);
      for (size_t i = parts.lower_bound(before->root.number + 1);
           i < parts.entries.size() && parts.entries[i].number < entry.root.number; ++i) {
        parts.is_needed[i] = true;
      }
    }
    before = &entry;
  }
}

size_t Compaction::FileParts::lower_bound(uint32_t number) const {
  return std::ranges::lower_bound(entries, number, {}, &PartEntry::number) - entries.begin();
}

std::optional<size_t> Compaction::FileParts::find(uint32_t number) const {
  const size_t i = lower_bound(number);
  return i < entries.size() && entries[i].number == number ? std::optional(i) : std::nullopt;
}

Compaction::FileParts& Compaction::parts_of(uint32_t file) {
  if (!needed_.contains(file)) {
    std::vector<PartEntry> entries = files_->file(file).entries();
    std::vector<bool> none(entries.size());
    needed_[file] = {std::move(entries), std::move(none)};
  }
  return needed_.at(file);
}

void Compaction::need(uint32_t file, uint32_t number) {
  FileParts& parts = parts_of(file);
  const std::optional<size_t> place = parts.find(number);
  if (!place) throw Damage(folder_.snapshot_path(file), "a version's part is absent");
  parts.is_needed[*place] = true;
}

bool Compaction::is_needed(const Place& place) const {
  const auto file = needed_.find(place.first);
  if (file == needed_.end()) return false;
  const std::optional<size_t> found = file->second.find(place.second);
  return found && file->second.is_needed[*found];
}

IdSet Compaction::find_records(const IdSet& ids, const Progress& progress) {
  std::unique_ptr<Snapshot> before;  // keeps its patched parts for the next to start from
  for (size_t i = 0; i < kept_.size(); ++i) {
    auto snapshot = std::make_unique<Snapshot>(files_, kept_[i]);
    const PagedMap records = snapshot->records();
    for (size_t number = 0; number < records.pages.size(); ++number) {
      const PartRef& ref = records.pages[number].part;
      if (before && ref < before->entry().root) continue;  // then that version had it too
      const Page page = records.page(number);
      for (size_t j = 0; j < page.keys().size(); ++j) {
        const std::optional<Record> record = parse_record(page.value(j), page.file());
        if (const auto id = record ? ids.find(record->id) : ids.end(); id != ids.end()) {
          erased_ids_.insert(*id);
          erased_pages_.emplace(ref.file, ref.number);
        }
      }
    }
    before = std::move(snapshot);
    report(progress, "finding", i + 1, kept_.size());
  }
  return erased_ids_;
}

std::optional<Compaction::Place> Compaction::base_of(const SnapshotFile& file,
                                                     const PartEntry& entry) const {
  if (entry.is_patch == 0) return std::nullopt;
  const StoredPart patch = file.read({file.number(), entry.number, entry.checksum});
  const PartRef base = header_of_patch(patch.bytes, file.path()).base;
  return Place(base.file, base.number);
}

// A patch stays one only if it and its base both stay as they are.
bool Compaction::must_be_whole(const SnapshotFile& file, const PartEntry& entry) const {
  const std::optional<Place> base = base_of(file, entry);
  return erased_pages_.contains({file.number(), entry.number}) ||
         (base && (!is_needed(*base) || erased_pages_.contains(*base)));
}

// Says whether to rewrite the file. If not, the bases of its patches become needed.
bool Compaction::plan(const SnapshotFile& file, bool lazy) {
  const std::vector<PartEntry>& entries = needed_.at(file.number()).entries;
  uint64_t rewritten_size = 0;
  bool would_change = false;
  for (const PartEntry& entry : entries) {
    if (!is_needed({file.number(), entry.number})) {
      would_change = true;
    } else if (must_be_whole(file, entry)) {
      would_change = true;
      const PartRef ref{file.number(), entry.number, entry.checksum};
      rewritten_size += sizeof entry + (lazy ? Parts(files_).read(ref).size() : 0);
    } else {
      rewritten_size += sizeof entry + entry.size;
    }
    if (lazy && 2 * rewritten_size > file.size()) break;
  }
  if (would_change && (!lazy || 2 * rewritten_size <= file.size())) return true;
  for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
    if (!is_needed({file.number(), entry->number})) continue;
    if (const std::optional<Place> base = base_of(file, *entry)) need(base->first, base->second);
  }
  return false;
}

void Compaction::copy(const SnapshotFile& file, SnapshotWriter& writer) const {
  const auto is_erased = [&](ByteSpan value) {
    const std::optional<Record> record = parse_record(value, file.path());
    return record && erased_ids_.contains(record->id);
  };
  uint64_t released_at = 0;
  for (const PartEntry& entry : needed_.at(file.number()).entries) {
    if (!is_needed({file.number(), entry.number})) continue;
    const PartRef ref{file.number(), entry.number, entry.checksum};
    const Parts parts(files_);
    if (erased_pages_.contains({ref.file, ref.number})) {
      writer.add_as(ref, {Page(parts.read(ref), file.path()).emptied(is_erased)});
    } else {
      writer.add_as(ref, must_be_whole(file, entry) ? StoredPart{parts.read(ref)} : file.read(ref));
    }
    if (writer.size() - released_at >= kResidentBytes) {
      file.release();
      released_at = writer.size();
    }
  }
  writer.finish(file.last_version(), file.next_number());
}

// Newer files go first, each made durable before the next, since their patches may rest on parts
// that older files are about to lose.
uint64_t Compaction::run(bool lazy, const Exclusively& exclusively, const Progress& progress) {
  std::vector<uint32_t> rewritten;  // descending
  std::vector<uint32_t> unneeded;
  std::vector<uint32_t> numbers = files_->numbers();
  std::ranges::reverse(numbers);
  for (const uint32_t number : numbers) {
    if (!needed_.contains(number)) {
      unneeded.push_back(number);
    } else if (plan(files_->file(number), lazy)) {
      rewritten.push_back(number);
    }
  }
  // Until the files are rewritten, kept versions may read bases from any file since this one.
  const uint32_t first_read = Snapshot(files_, kept_.front()).root().first_file;

  int64_t freed = 0;
  uint64_t still_mapped = 0;  // bytes of files that have lost their names
  // The last to unmap a large file waits for its space to be freed, which no writer should.
  const auto change = [&](uint64_t most_still_mapped, const std::function<void()>& step) {
    exclusively([&] {
      step();
      sync_folder(folder_.path());
      return still_mapped > most_still_mapped;
    });
    if (still_mapped <= most_still_mapped) return;
    still_mapped = 0;
    files_ = std::make_shared<const FileSet>(folder_, 1, kept_.back(), files_.get());
  };
  const auto remove_below = [&](uint32_t end) {
    const auto is_due = [&](uint32_t number) { return number < end; };
    if (still_mapped == 0 && std::ranges::none_of(unneeded, is_due)) return;
    change(0, [&] {
      for (; !unneeded.empty() && is_due(unneeded.back()); unneeded.pop_back()) {
        const Path path = folder_.snapshot_path(unneeded.back());
        std::error_code gone;
        const uint64_t size = std::filesystem::file_size(path, gone);
        remove_file(path);
        if (gone) continue;
        freed += static_cast<int64_t>(size);
        still_mapped += size;
      }
    });
  };
  // Removing needs no free space, and makes some.
  remove_below(rewritten.empty() ? UINT32_MAX : first_read);
  for (size_t i = 0; i < rewritten.size(); ++i) {
    const SnapshotFile& file = files_->file(rewritten[i]);
    SnapshotWriter writer(turn_, file.number());
    copy(file, writer);
    NewFile& replacement = writer.as_file();
    freed += static_cast<int64_t>(file.size()) - static_cast<int64_t>(replacement.size());
    report(progress, "rewriting", i + 1, rewritten.size());
    change(kMostStillMapped, [&] {
      // Segments that were appended meanwhile do not depend on where they lie.
      const MappedFile present = map_stored(file.path());
      if (present.bytes().size() > file.size()) {
        replacement.append(present.bytes().subspan(file.size()));
        replacement.sync();
      }
      replacement.rename();
      still_mapped += file.size();
    });
  }
  remove_below(UINT32_MAX);
  return std::max<int64_t>(freed, 0);
}

}  // namespace v3db::store
