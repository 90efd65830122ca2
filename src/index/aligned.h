// Arrays that start on a cache line, for the kernels.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace v3db::index {

inline constexpr std::align_val_t kCacheLine{64};

struct AlignedDelete {
  void operator()(void* memory) const { ::operator delete(memory, kCacheLine); }
};

template <class T>
using Aligned = std::unique_ptr<T[], AlignedDelete>;

// The elements, which must be numbers, are not initialised.
template <class T>
Aligned<T> allocate_aligned(size_t count) {
  return Aligned<T>(static_cast<T*>(::operator new(count * sizeof(T), kCacheLine)));
}

}  // namespace v3db::index
