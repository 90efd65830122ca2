#include "field/pages.h"

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <mutex>
#include <new>
#include <vector>

#include "base/rounding.h"

namespace v3db {
namespace {

std::atomic<int> small_pages_wanted = 0;

class SparePages {
 public:
  // With room for all, so that freeing a block cannot fail.
  SparePages() { pages_.reserve(kMostSpareBytes / kHugePage); }

  // Returns how many bytes from `start` it has kept.
  size_t keep([[maybe_unused]] char* start, [[maybe_unused]] size_t size) {
    size_t kept = 0;
#ifdef MREMAP_FIXED
    const std::lock_guard lock(mutex_);
    kept = std::min(size, kMostSpareBytes - pages_.size() * kHugePage);
    madvise(start, kept, MADV_FREE);
    for (size_t at = kept; at != 0; at -= kHugePage) pages_.push_back(start + at - kHugePage);
#endif
    return kept;
  }

  // Returns how many bytes from `start` it has replaced.
  size_t move_to([[maybe_unused]] char* start, [[maybe_unused]] size_t size) {
    size_t moved = 0;
#ifdef MREMAP_FIXED
    const std::lock_guard lock(mutex_);
    for (; moved < size && !pages_.empty(); moved += kHugePage, pages_.pop_back()) {
      // A failure may leave a hole in the block.
      if (mremap(pages_.back(), kHugePage, kHugePage, MREMAP_MAYMOVE | MREMAP_FIXED,
                 start + moved) == MAP_FAILED) {
        munmap(start, size);
        throw std::bad_alloc();
      }
    }
#endif
    return moved;
  }

  size_t bytes() {
    const std::lock_guard lock(mutex_);
    return pages_.size() * kHugePage;
  }

  void release() {
    const std::lock_guard lock(mutex_);
    for (; !pages_.empty(); pages_.pop_back()) munmap(pages_.back(), kHugePage);
  }

 private:
  std::mutex mutex_;
  std::vector<char*> pages_;
};

// Never destroyed, since a thread may still free a block while the process exits.
SparePages& spare_pages() {
  static auto* const pages = new SparePages;
  return *pages;
}

// Addresses alone, which no limit on data counts. Were they counted while the spare pages that will
// fill them still are, a process near its limit would have to drop those first.
char* reserve_aligned(size_t size) {
  const auto try_map = [size] {
    return mmap(nullptr, size + kHugePage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  };
  void* map = try_map();
  if (map == MAP_FAILED) {
    // Spare pages count against a limit on the process's size.
    release_spare_pages();
    map = try_map();
  }
  if (map == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<uintptr_t>(map);
  const size_t before = round_up(address, kHugePage) - address;
  char* start = static_cast<char*>(map) + before;
  if (before != 0) munmap(map, before);
  munmap(start + size, kHugePage - before);
#ifdef MADV_HUGEPAGE
  if (small_pages_wanted == 0) madvise(start, size, MADV_HUGEPAGE);
#endif
  return start;
}

}  // namespace

Pages allocate_pages(size_t bytes) {
  const size_t size = round_up(bytes, kHugePage);
  char* start = reserve_aligned(size);
  const size_t reused = spare_pages().move_to(start, size);
  if (mprotect(start + reused, size - reused, PROT_READ | PROT_WRITE) != 0) {
    munmap(start, size);
    throw std::bad_alloc();
  }
  const auto free = [size](char* block) {
    const size_t kept = spare_pages().keep(block, size);
    if (kept != size) munmap(block + kept, size - kept);
  };
  return {std::shared_ptr<char>(start, free), reused};
}

SmallPages::SmallPages() { ++small_pages_wanted; }

SmallPages::~SmallPages() {
  --small_pages_wanted;
  release_spare_pages();
}

size_t spare_bytes() { return spare_pages().bytes(); }
void release_spare_pages() { spare_pages().release(); }

}  // namespace v3db
