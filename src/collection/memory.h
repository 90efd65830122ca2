// What the system says of its memory.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

namespace v3db::collection {

// The number after `key` in a file of "key number" lines; with no key, the file's first number.
std::optional<uint64_t> number_in(const std::filesystem::path& file, std::string_view key = {});

// What the process's control groups leave it, or UINT64_MAX. `root` holds proc/ and sys/.
uint64_t cgroup_room(const std::filesystem::path& root = "/");

}  // namespace v3db::collection
