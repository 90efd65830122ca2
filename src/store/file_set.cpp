#include "store/file_set.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <unordered_map>

namespace v3db::store {

namespace {

// A shorter chain of patches takes less time to follow than a list's largest part takes to copy.
constexpr size_t kLongChain = 16;

struct HashOfRef {
  size_t operator()(const PartRef& ref) const noexcept { return ref.checksum + ref.number; }
};

}  // namespace

// A part lasts while an open version has read it, which is enough for those that every write
// changes. One that changes seldom is kept, within a budget, once its chain has grown long. Its
// successor then takes its place, and is made from it with one patch.
class FileSet::PatchedParts {
 public:
  void set_budget(uint64_t bytes) {
    const std::lock_guard lock(mutex_);
    budget_ = bytes;
  }

  SharedBytes find(const PartRef& ref) const {
    const std::lock_guard lock(mutex_);
    const auto found = parts_.find(ref);
    return found == parts_.end() ? nullptr : found->second.bytes.lock();
  }

  // It was made from `base` with so many patches.
  void add(const PartRef& ref, const SharedBytes& bytes, const PartRef& base, size_t patches) {
    std::vector<SharedBytes> dropped;  // freed after the lock is released
    const std::lock_guard lock(mutex_);
    const auto drop = [&](auto place) {
      kept_bytes_ -= place->second->capacity();
      dropped.push_back(std::move(kept_.extract(place).mapped()));
    };
    const auto before = parts_.find(base);
    const auto kept = before == parts_.end() ? kept_.end() : kept_.find(before->second.turn);
    parts_[ref] = {bytes, ++turns_};
    if (kept != kept_.end() || patches >= kLongChain) {
      if (kept != kept_.end()) drop(kept);
      kept_[turns_] = bytes;
      kept_bytes_ += bytes->capacity();
      while (kept_bytes_ > budget_) drop(kept_.begin());
    }
    if (parts_.size() < sweep_at_) return;
    std::erase_if(parts_, [](const auto& part) { return part.second.bytes.expired(); });
    sweep_at_ = 2 * parts_.size() + 64;
  }

 private:
  struct Known {
    std::weak_ptr<const std::vector<uint8_t>> bytes;
    uint64_t turn = 0;
  };

  mutable BriefMutex mutex_;
  std::unordered_map<PartRef, Known, HashOfRef> parts_;
  size_t sweep_at_ = 0;
  uint64_t turns_ = 0;
  std::map<uint64_t, SharedBytes> kept_;  // by turn, so the oldest first
  uint64_t kept_bytes_ = 0;
  uint64_t budget_ = 0;
};

// Compaction replaces a file before the older ones that hold the bases of its patches. So in
// ascending order, no file is mapped that still needs a base which is gone.
FileSet::FileSet(const Folder& folder, uint32_t first, const CatalogEntry& newest,
                 const FileSet* earlier)
    : folder_(folder),
      first_(first),
      patched_(earlier != nullptr ? earlier->patched_ : std::make_shared<PatchedParts>()) {
  const uint32_t last = newest.root.file;
  const bool is_listed =
      earlier != nullptr && earlier->first_ <= first && earlier->files_.contains(last);
  for (const uint32_t number : is_listed ? earlier->numbers() : folder.list().snapshots) {
    if (number < first || number > last) continue;
    Opened& opened = files_[number];
    if (earlier != nullptr && earlier->files_.contains(number)) {
      opened.file = earlier->files_.at(number).file;
    }
    if (opened.file && opened.file->serves(newest.version)) continue;
    try {
      opened.file = std::make_shared<const SnapshotFile>(folder.snapshot_path(number), number,
                                                         newest.version, opened.file.get());
    } catch (const Error&) {
      opened = {nullptr, std::current_exception()};
    }
  }
}

FileSet::FileSet(Folder folder, std::shared_ptr<const SnapshotFile> only)
    : folder_(std::move(folder)),
      first_(only->number()),
      patched_(std::make_shared<PatchedParts>()) {
  files_[first_].file = std::move(only);
}

std::vector<uint32_t> FileSet::numbers() const {
  std::vector<uint32_t> all;
  all.reserve(files_.size());
  for (const auto& [number, opened] : files_) all.push_back(number);
  return all;
}

const SnapshotFile& FileSet::file(uint32_t number) const {
  const auto found = files_.find(number);
  if (found == files_.end()) throw Damage(folder_.snapshot_path(number), "it is missing");
  if (!found->second.file) std::rethrow_exception(found->second.failure);
  return *found->second.file;
}

SharedBytes FileSet::assembled(const PartRef& ref) const {
  if (SharedBytes known = patched_->find(ref)) return known;
  std::vector<std::pair<ByteSpan, const Path*>> patches;  // newest first
  auto bytes = std::make_shared<std::vector<uint8_t>>();
  const auto start_from = [&](ByteSpan base) {
    size_t most = base.size();  // so that no patch has to move it
    for (const auto& [patch, path] : patches) most += patch.size();
    bytes->reserve(most);
    bytes->assign(base.begin(), base.end());
  };
  PartRef link = ref;
  for (;;) {
    if (const SharedBytes known = patched_->find(link)) {
      start_from(*known);
      break;
    }
    const SnapshotFile& holder = file(link.file);
    const StoredPart part = holder.read(link);
    if (!part.is_patch) {
      start_from(part.bytes);
      break;
    }
    patches.emplace_back(part.bytes, &holder.path());
    const PartRef base = header_of_patch(part.bytes, holder.path()).base;
    if (std::tie(base.file, base.number) >= std::tie(link.file, link.number)) {
      throw Damage(holder.path(), "a patch changes a part that is not older than itself");
    }
    link = base;
  }
  for (auto patch = patches.rbegin(); patch != patches.rend(); ++patch) {
    apply_patch(patch->first, *bytes, *patch->second);
  }
  if (checksum(*bytes) != ref.checksum) {
    throw Damage(file(ref.file).path(),
                 "part " + std::to_string(ref.number) + " fails its checksum");
  }
  patched_->add(ref, bytes, link, patches.size());
  return bytes;
}

void FileSet::keep_assembled(uint64_t bytes) const { patched_->set_budget(bytes); }

void FileSet::release() const {
  for (const auto& [number, opened] : files_) {
    if (opened.file) opened.file->release();
  }
}

ByteSpan Parts::read(const PartRef& ref) const {
  if (ref.file == 0) return {};
  const StoredPart part = files_->file(ref.file).read(ref);
  return part.is_patch ? copy_of(ref) : part.bytes;
}

ByteSpan Parts::reread(const PartRef& ref) const { return precedent(ref).bytes; }

ByteSpan Parts::copy_of(const PartRef& ref) const {
  if (ref.file == 0) return {};
  std::unique_lock lock(mutex_);
  if (const auto found = held_.find(ref); found != held_.end()) return *found->second;
  lock.unlock();
  SharedBytes bytes = files_->assembled(ref);
  lock.lock();
  return *held_.emplace(ref, std::move(bytes)).first->second;
}

Precedent Parts::precedent(const PartRef& ref) const {
  if (ref.file == 0) return {};
  const SnapshotFile& file = files_->file(ref.file);
  const StoredPart part = file.read(ref, true);
  if (!part.is_patch) return {ref, part.bytes};
  return {ref, copy_of(ref), header_of_patch(part.bytes, file.path()).chain_cost};
}

}  // namespace v3db::store
