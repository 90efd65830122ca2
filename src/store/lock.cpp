#include "store/lock.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <mutex>
#include <set>

namespace v3db::store {
namespace {

// flock follows a descriptor into a forked child, which would hold the lock for as long as it
// lives. So the child closes its copies.
struct LockingDescriptors {
  std::mutex mutex;
  std::set<Descriptor*> all;
};

LockingDescriptors& locking_descriptors() {
  static LockingDescriptors* const instance = [] {
    ::pthread_atfork([] { locking_descriptors().mutex.lock(); },
                     [] { locking_descriptors().mutex.unlock(); },
                     [] {
                       for (Descriptor* fd : locking_descriptors().all) *fd = Descriptor(-1);
                       locking_descriptors().mutex.unlock();
                     });
    return new LockingDescriptors;
  }();
  return *instance;
}

void wait_for_lock(const Descriptor& fd, const Path& path, Lock lock) {
  while (::flock(fd.get(), lock == Lock::kShared ? LOCK_SH : LOCK_EX) != 0) {
    if (errno != EINTR) throw_system("lock", path);
  }
}

bool try_to_lock(const Descriptor& fd, const Path& path) {
  if (::flock(fd.get(), LOCK_EX | LOCK_NB) == 0) return true;
  if (errno != EWOULDBLOCK) throw_system("lock", path);
  return false;
}

// NFS locks a file exclusively only if it is open for writing. A folder cannot be.
std::optional<Descriptor> open_to_lock(const Path& path, Lock lock) {
  if (lock == Lock::kShared) return open_existing(path);
  Descriptor fd(::open(path.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK));
  return fd.get() >= 0 ? std::move(fd) : open_existing(path);
}

}  // namespace

HeldLock::HeldLock(Descriptor fd) {
  fds_.emplace_back(new Descriptor(std::move(fd)));
  const std::lock_guard guard(locking_descriptors().mutex);
  locking_descriptors().all.insert(fds_.front().get());
}

// Unlocking ends the lock for every copy, even one that a fork made before it was listed.
void HeldLock::Release::operator()(Descriptor* fd) const {
  const std::lock_guard guard(locking_descriptors().mutex);
  if (fd->get() >= 0) ::flock(fd->get(), LOCK_UN);
  locking_descriptors().all.erase(fd);
  delete fd;
}

bool HeldLock::is_named(const Path& path) const {
  struct stat locked{};
  struct stat named{};
  if (::fstat(fd().get(), &locked) != 0) throw_system("examine", path);
  return ::stat(path.c_str(), &named) == 0 && named.st_dev == locked.st_dev &&
         named.st_ino == locked.st_ino;
}

std::optional<HeldLock> HeldLock::wait(const Path& path, Lock lock) {
  std::optional<Descriptor> fd = open_to_lock(path, lock);
  if (!fd) return std::nullopt;
  HeldLock held(std::move(*fd));
  wait_for_lock(held.fd(), path, lock);
  if (!held.is_named(path)) return std::nullopt;
  return held;
}

std::optional<HeldLock> HeldLock::if_free(const Path& path) {
  std::optional<Descriptor> fd = open_to_lock(path, Lock::kExclusive);
  if (!fd) throw_system("lock", path, ENOENT);
  HeldLock held(std::move(*fd));
  if (!try_to_lock(held.fd(), path)) return std::nullopt;
  return held;
}

HeldLock HeldLock::create(const Path& path) {
  HeldLock held(create_private(path));
  wait_for_lock(held.fd(), path, Lock::kExclusive);
  return held;
}

std::optional<HeldLock> HeldLock::take_turn(const Path& path, bool waits) {
  for (;;) {
    Descriptor fd(::open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
    if (fd.get() < 0) throw_system("create", path);
    HeldLock held(std::move(fd));
    if (waits) {
      wait_for_lock(held.fd(), path, Lock::kExclusive);
    } else if (!try_to_lock(held.fd(), path)) {
      return std::nullopt;
    }
    if (held.is_named(path)) return held;
  }
}

void HeldLock::join(HeldLock other) { std::ranges::move(other.fds_, std::back_inserter(fds_)); }

std::optional<int64_t> locked_since(const Path& path) {
  const std::optional<Descriptor> fd = open_existing(path);
  if (!fd) return std::nullopt;
  if (::flock(fd->get(), LOCK_SH | LOCK_NB) == 0) {
    ::flock(fd->get(), LOCK_UN);
    return std::nullopt;
  }
  struct stat status{};
  if (::fstat(fd->get(), &status) != 0) throw_system("examine", path);
  return status.st_mtim.tv_sec * 1000 + status.st_mtim.tv_nsec / 1000000;
}

}  // namespace v3db::store
