// How much processor time a container may use.
#pragma once

#include <filesystem>
#include <optional>

namespace v3db {

// The cores, rounded up, that the tightest quota among this process's control groups allows. None
// if there is no quota. `root` holds proc/ and sys/.
std::optional<size_t> cores_in_quota(const std::filesystem::path& root = "/");

}  // namespace v3db
