// What erasure needs to know of a service's job folder, which service/job_folder.h describes.
#pragma once

#include <filesystem>
#include <span>
#include <string>

namespace v3db::collection {

// Removes each job whose answer holds one of these items, and each that cannot be read. A service
// that is running then treats them as never challenged. The folder need not exist.
void erase_from_jobs(const std::filesystem::path& folder, std::span<const std::string> ids);

}  // namespace v3db::collection
