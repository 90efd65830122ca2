#include "collection/job_files.h"

#include <algorithm>
#include <set>

#include "store/file.h"
#include "v3db/json.h"

namespace v3db::collection {
namespace {

// An older draft is what a kill has left.
bool is_being_written(const std::filesystem::path& file) {
  std::error_code gone;
  return file.string().ends_with(store::kPartialSuffix) &&
         last_write_time(file, gone) + std::chrono::minutes(1) > std::chrono::file_clock::now();
}

}  // namespace

void erase_from_jobs(const std::filesystem::path& folder, std::span<const std::string> ids) {
  const std::set<std::string_view> erased(ids.begin(), ids.end());
  bool has_removed = false;
  for (const std::string& name : store::list_folder(folder)) {
    const std::string job = name.substr(0, name.find('.'));
    if (!bytes32_from_hex(job) || !name.starts_with(job + ".job")) continue;
    const auto file = store::MappedFile::open(folder / name);
    if (!file) continue;
    const std::string text(std::ranges::find(file->bytes(), ' '), file->bytes().end());
    const Result<Answer> answer = answer_from_json(text);
    const auto is_erased = [&](const Hit& hit) { return erased.contains(hit.id); };
    if (answer.ok() ? std::ranges::none_of(answer->hits, is_erased)
                    : is_being_written(folder / name))
      continue;
    for (const std::string& each : {name, job + ".proof", job + ".failed"}) {
      store::remove_file(folder / each);
    }
    has_removed = true;
  }
  if (has_removed) store::sync_folder(folder);
}

}  // namespace v3db::collection
