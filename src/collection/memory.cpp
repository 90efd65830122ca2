#include "collection/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "field/pages.h"
#include "v3db/collection.h"

namespace v3db {
namespace collection {
namespace {

uint64_t room_below(uint64_t limit, uint64_t used) { return limit - std::min(limit, used); }

uint64_t process_room(int resource, std::string_view status_key) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return UINT64_MAX;
  return room_below(limit.rlim_cur, number_in("/proc/self/status", status_key).value_or(0) * 1024);
}

}  // namespace

// A group's limit binds all below it. Its file cache gives way, so only anonymous memory counts.
uint64_t cgroup_room(const std::filesystem::path& root) {
  uint64_t room = UINT64_MAX;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":memory:") == std::string::npos) continue;
    const std::filesystem::path top =
        root / (is_unified ? "sys/fs/cgroup" : "sys/fs/cgroup/memory");
    std::filesystem::path group = line.substr(std::min(line.find('/'), line.size()));
    for (;; group = group.parent_path()) {
      const std::filesystem::path folder = top / group.relative_path();
      if (const auto limit =
              number_in(folder / (is_unified ? "memory.max" : "memory.limit_in_bytes"))) {
        const auto used = number_in(folder / "memory.stat", is_unified ? "anon" : "total_rss");
        room = std::min(room, room_below(*limit, used.value_or(0)));
      }
      if (!group.has_relative_path()) break;
    }
  }
  return room;
}

std::optional<uint64_t> number_in(const std::filesystem::path& file, std::string_view key) {
  std::ifstream in(file);
  for (std::string word; !key.empty() && in >> word && word != key;) continue;
  uint64_t number = 0;
  return in >> number ? std::optional(number) : std::nullopt;
}

}  // namespace collection

uint64_t available_memory() {
  const auto kibibytes = collection::number_in("/proc/meminfo", "MemAvailable:");
  const uint64_t machine =
      kibibytes ? *kibibytes * 1024
                : static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  const uint64_t own =
      std::min({collection::cgroup_room(), collection::process_room(RLIMIT_AS, "VmSize:"),
                collection::process_room(RLIMIT_DATA, "VmData:")});
  // The pages that the last proof left are this process's to use again.
  return std::min(machine, std::min(own, machine) + spare_bytes());
}

}  // namespace v3db
