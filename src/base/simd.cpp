#include "base/simd.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hwy/targets.h>

#include <algorithm>

#include "v3db/error.h"

namespace v3db {
namespace {

std::string level_name(int64_t target) {
  // Each release of Highway adds variants, such as AVX3_ZEN4 and NEON_BF16.
  const std::string name = hwy::TargetName(target);
  if (name.starts_with("AVX3") || name.starts_with("AVX10")) return "avx512";
  if (name.starts_with("NEON")) return "neon";
  if (name == "AVX2") return "avx2";
  return "portable";
}

// Read once, before any override hides some of them.
const std::vector<int64_t>& machine_targets() {
  static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> simd_levels() {
  std::vector<std::string> names;
  for (const int64_t target : machine_targets()) names.push_back(level_name(target));
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

std::string simd_level() { return level_name(hwy::SupportedAndGeneratedTargets().front()); }

void set_simd_level(std::string_view level) {
  for (const int64_t target : machine_targets()) {
    if (level.empty() || level == level_name(target)) {
      hwy::SetSupportedTargetsForTest(level.empty() ? 0 : target);
      return;
    }
  }
  throw Error(ErrorKind::kBadInput, fmt::format("this machine has no such vector level; it has {}",
                                                fmt::join(simd_levels(), ", ")));
}

}  // namespace v3db
