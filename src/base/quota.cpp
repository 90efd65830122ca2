#include "base/quota.h"

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <string>

namespace v3db {
namespace {

// "No quota" is "max" in the unified hierarchy, and -1 in the old one.
std::optional<size_t> cores_of_group(const std::filesystem::path& folder, bool is_unified) {
  int64_t quota = 0;
  int64_t period = 0;
  if (is_unified) {
    std::ifstream(folder / "cpu.max") >> quota >> period;
  } else {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return std::nullopt;
  return (quota - 1) / period + 1;
}

}  // namespace

std::optional<size_t> cores_in_quota(const std::filesystem::path& root) {
  std::optional<size_t> least;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":cpu,") == std::string::npos &&
        line.find(":cpu:") == std::string::npos && line.find(",cpu:") == std::string::npos) {
      continue;
    }
    const std::filesystem::path top = root / (is_unified ? "sys/fs/cgroup" : "sys/fs/cgroup/cpu");
    std::filesystem::path group = line.substr(std::min(line.find('/'), line.size()));
    for (;; group = group.parent_path()) {
      if (const auto cores = cores_of_group(top / group.relative_path(), is_unified)) {
        least = std::min(*cores, least.value_or(*cores));
      }
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

}  // namespace v3db
