#include "field/columns.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

#include "base/parallel.h"
#include "base/random.h"
#include "base/rounding.h"
#include "field/pages.h"

namespace v3db {
namespace {

constexpr size_t kCacheLine = 64;

}  // namespace

Columns::Columns(size_t width, size_t height, bool cleared) : width_(width), height_(height) {
  const size_t bytes = round_up(width * (height + kSpare) * sizeof(Fp), kCacheLine);
  size_t dirty = bytes;
  if (bytes < kHugePage / 2) {
    owner_.reset(std::aligned_alloc(kCacheLine, std::max(bytes, kCacheLine)), std::free);
    if (owner_ == nullptr) throw std::bad_alloc();
  } else {
    Pages pages = allocate_pages(bytes);
    owner_ = std::move(pages.memory);
    dirty = std::min(bytes, pages.reused_bytes);
  }
  data_ = static_cast<Fp*>(owner_.get());
  if (!cleared) return;
  const auto clear = [&](size_t begin, size_t end) {
    std::memset(static_cast<char*>(owner_.get()) + begin, 0, end - begin);
  };
  dirty <= kHugePage / 2 ? clear(0, dirty) : parallel_ranges(dirty, kHugePage / 2, clear);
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
