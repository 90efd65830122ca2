#include "field/columns.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

#include "base/parallel.h"
#include "base/random.h"
#include "base/rounding.h"

namespace v3db {
namespace {

constexpr size_t kCacheLine = 64;
constexpr size_t kHugePage = size_t{2} << 20;

size_t bytes_of(size_t width, size_t height) {
  return width * (height + Columns::kSpare) * sizeof(Fp);
}

}  // namespace

Columns::Columns(size_t width, size_t height) : width_(width), height_(height) {
  const size_t bytes = bytes_of(width, height);
  const size_t alignment = bytes < kHugePage / 2 ? kCacheLine : kHugePage;
  const size_t size = round_up(bytes, alignment) + alignment;
  if (alignment == kCacheLine) {
    owner_.reset(std::calloc(size, 1), std::free);
    if (owner_ == nullptr) throw std::bad_alloc();
  } else {
    void* map = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map == MAP_FAILED) throw std::bad_alloc();
    owner_.reset(map, [size](void* mapped) { munmap(mapped, size); });
#ifdef MADV_HUGEPAGE
    madvise(map, size, MADV_HUGEPAGE);
#endif
  }
  void* start = owner_.get();
  size_t space = size;
  data_ = static_cast<Fp*>(std::align(alignment, bytes, start, space));
}

void Columns::release() {
  parallel_ranges(bytes_of(width_, height_) / kHugePage, 4, [&](size_t begin, size_t end) {
    madvise(data_ + begin * kHugePage / sizeof(Fp), (end - begin) * kHugePage, MADV_DONTNEED);
  });
  *this = Columns();
}

void fill_random(std::span<Fp> out) {
  const auto draw = [](std::span<Fp> part) {
    secure_random({reinterpret_cast<uint8_t*>(part.data()), part.size_bytes()});
  };
  draw(out);
  for (Fp& x : out) {
    while (x.value() >= Fp::kModulus) draw({&x, 1});
  }
}

}  // namespace v3db
