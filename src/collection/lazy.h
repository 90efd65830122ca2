// A value that is made when it is first needed. If making it throws, the next call tries again.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

namespace v3db::collection {

template <class T>
class Lazy {
 public:
  // Null until it is made.
  const T* find() const { return made_.load(std::memory_order_acquire); }

  template <class Make>
  const T& get(const Make& make) const {
    if (const T* made = find()) return *made;
    const std::lock_guard lock(mutex_);
    if (find() == nullptr) made_.store(&value_.emplace(make()), std::memory_order_release);
    return *find();
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
  mutable std::atomic<const T*> made_ = nullptr;
};

}  // namespace v3db::collection
