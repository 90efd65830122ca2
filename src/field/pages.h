// Large blocks of memory, on huge pages. The kernel clears each page that it hands out, which would
// be a seventh of a proof's time, so the pages of a block that is freed are kept for the next one.
// They move to whatever block needs them, so keeping them never raises the peak.
#pragma once

#include <cstddef>
#include <memory>

namespace v3db {

inline constexpr size_t kHugePage = size_t{2} << 20;
// At most this much is kept, and the kernel may take it back if it runs short.
inline constexpr size_t kMostSpareBytes = size_t{4} << 30;

struct Pages {
  std::shared_ptr<void> memory;  // aligned to a huge page
  size_t reused_bytes = 0;       // these first bytes hold anything, and the rest are zeros
};

// Throws std::bad_alloc.
Pages allocate_pages(size_t bytes);

// While one of these lives, new blocks get ordinary pages. That is for short work: a virtual
// machine that returns free memory to its host can take 20 ms to hand over one huge page.
class SmallPages {
 public:
  SmallPages();
  SmallPages(const SmallPages&) = delete;
  SmallPages& operator=(const SmallPages&) = delete;
  ~SmallPages();  // gives back all spare pages, so that no later block gets small ones
};

// How much is kept now, and how to give it all back.
size_t spare_bytes();
void release_spare_pages();

}  // namespace v3db
