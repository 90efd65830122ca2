// A mutex that is held only for a lookup. A thread that sleeps on one takes far longer to wake than
// the holder takes to finish, so it first tries for some microseconds.
#pragma once

#include <mutex>

namespace v3db::store {

class BriefMutex {
 public:
  void lock() {
    for (int i = 0; i < kTries; ++i) {
      if (mutex_.try_lock()) return;
    }
    mutex_.lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  static constexpr int kTries = 4000;

  std::mutex mutex_;
};

}  // namespace v3db::store
