// Checks every byte against its checksum, and then every version against its commitment.
#include <algorithm>
#include <string>

#include "collection/check_version.h"
#include "store/transaction.h"
#include "v3db/collection.h"

namespace v3db {
namespace {

class Checker {
 public:
  // Writers wait only for this: it maps the files, which then stay as they are whatever is written.
  Checker(const store::Folder& folder, const Progress& progress)
      : folder_(folder), progress_(progress) {
    const store::HeldLock lock = folder.lock(store::Lock::kShared);
    listing_ = folder.list();
    // One that is running, or has just ended, was not interrupted.
    listing_.is_rewriting = listing_.is_rewriting &&
                            !store::locked_since(folder.rewriting_path()) &&
                            store::is_present(folder.rewriting_path());
    examine(folder_.catalog_path(), [&] { catalog_.emplace(folder_); });
    // Without a catalog, each file is taken as far as it goes.
    const store::CatalogEntry newest =
        catalog_ ? catalog_->latest()
                 : store::CatalogEntry{.version = UINT32_MAX, .root = {.file = UINT32_MAX}};
    files_ = std::make_shared<const store::FileSet>(folder_, 1, newest);
    if (!catalog_) return;
    const store::SnapshotFile* last = nullptr;
    record_failure(folder_.snapshot_path(newest.root.file),
                   [&] { last = &files_->file(newest.root.file); });
    record_failure(folder_.catalog_path(),
                   [&] { check_not_rolled_back(folder_, listing_, newest.version, last); });
  }

  CheckReport run() {
    examine(folder_.key_path(), [&] { check_key(); });
    const std::vector<uint32_t> numbers = files_->numbers();
    for (size_t i = 0; i < numbers.size(); ++i) {
      examine(folder_.snapshot_path(numbers[i]), [&] { files_->file(numbers[i]).verify(); });
      report(progress_, "checking files", i + 1, numbers.size());
    }
    if (catalog_) check_versions(catalog_->retained());
    if (listing_.is_publishing || listing_.is_rewriting || !listing_.partial.empty() ||
        (catalog_ && catalog_->has_torn_end())) {
      report_.notes.emplace_back(
          "An interrupted writer left files that belong to no version. The next update or prune "
          "removes them.");
    }
    return std::move(report_);
  }

 private:
  void check_key() const {
    if (!folder_.read_key(catalog_ ? std::optional(catalog_->key()) : std::nullopt)) {
      throw store::Damage(folder_.key_path(),
                          "it is missing, which is right only in a copy that is kept for proving");
    }
  }

  void check_versions(const std::vector<store::CatalogEntry>& entries) {
    std::unique_ptr<store::Snapshot> sound;
    for (size_t i = 0; i < entries.size(); ++i) {
      record_failure(folder_.snapshot_path(entries[i].root.file), [&] {
        auto snapshot = std::make_unique<store::Snapshot>(files_, entries[i]);
        collection::check_version(*snapshot, sound.get(), i + 1 == entries.size());
        sound = std::move(snapshot);
        ++report_.versions;
      });
      report(progress_, "checking versions", i + 1, entries.size());
    }
  }

  template <class Step>
  void examine(const store::Path& file, const Step& step) {
    record_failure(file, step);
    std::error_code absent;
    const uint64_t size = std::filesystem::file_size(file, absent);
    if (absent) return;
    ++report_.files;
    report_.bytes += size;
    using std::filesystem::perms;
    if ((std::filesystem::status(file, absent).permissions() &
         (perms::group_all | perms::others_all)) != perms::none) {
      report_.notes.push_back(store::shown(file) +
                              " is open to other users. `chmod 600` keeps it private.");
    }
  }

  // A file that the system cannot read is as lost as a damaged one.
  template <class Step>
  void record_failure(const store::Path& file, const Step& step) {
    try {
      step();
    } catch (const store::Damage& damage) {
      add_problem(damage.file(), damage.what());
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kSystem) throw;
      add_problem(file, error.what());
    }
  }

  void add_problem(const store::Path& file, const std::string& message) {
    if (std::ranges::count(report_.problems, file, &CheckReport::Problem::file) == 0) {
      report_.problems.push_back({file, message});
    }
  }

  const store::Folder& folder_;
  const Progress& progress_;
  store::Listing listing_;
  std::optional<store::Catalog> catalog_;
  std::shared_ptr<const store::FileSet> files_;
  CheckReport report_;
};

}  // namespace

CheckReport Collection::check(const std::filesystem::path& folder, const Progress& progress) {
  const store::Folder stored(folder);
  return Checker(stored, progress).run();
}

}  // namespace v3db
