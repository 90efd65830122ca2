// Advisory locks that belong to one process. A child that it forks does not hold them.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "store/file.h"

namespace v3db::store {

enum class Lock : uint8_t { kShared, kExclusive };

// Ends with the object or the process.
class HeldLock {
 public:
  // None if the path does not exist, or was removed during the wait.
  static std::optional<HeldLock> wait(const Path& path, Lock lock);
  // Exclusive, on a file or folder that exists. None if another holds it.
  static std::optional<HeldLock> if_free(const Path& path);
  // Creates an empty file and locks it exclusively.
  static HeldLock create(const Path& path);
  // The same for a file that others may have made and locked already. Only its holder may remove
  // it. Without `waits`, there is none if another holds it.
  static std::optional<HeldLock> take_turn(const Path& path, bool waits);

  // Both then end together.
  void join(HeldLock other);

 private:
  struct Release {
    void operator()(Descriptor* fd) const;
  };

  explicit HeldLock(Descriptor fd);

  const Descriptor& fd() const { return *fds_.front(); }
  bool is_named(const Path& path) const;

  std::vector<std::unique_ptr<Descriptor, Release>> fds_;
};

// When the file was created, in milliseconds since 1970, if HeldLock::create's lock is still held.
std::optional<int64_t> locked_since(const Path& path);

}  // namespace v3db::store
