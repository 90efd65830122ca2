// How long work reports itself, and how a caller stops it.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace v3db {

// Called on the thread that started the work, between its parallel steps. A total of 0 is
// unknown. An exception thrown here stops the work and reaches the caller. May be empty.
using Progress = std::function<void(std::string_view stage, uint64_t done, uint64_t total)>;

inline void report(const Progress& progress, std::string_view stage, uint64_t done,
                   uint64_t total) {
  if (progress) progress(stage, done, total);
}

}  // namespace v3db
