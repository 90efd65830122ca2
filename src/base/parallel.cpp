#include "base/parallel.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <future>
#include <memory>
#include <mutex>

#include "base/quota.h"

#ifdef __has_feature
#define V3DB_HAS_THREAD_SANITIZER __has_feature(thread_sanitizer)
#endif

namespace v3db {
namespace {

// oneTBB counts the host's cores, however few of them a container's quota pays for.
class ThreadLimit {
 public:
  static ThreadLimit& of_process() {
    static ThreadLimit limit;
    return limit;
  }

  void set(size_t threads) {
    const std::lock_guard lock(mutex_);
    control_.reset();
    if (threads == 0) threads = cores_in_quota().value_or(0);
    if (threads == 0) return;
    control_ = std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                                     threads);
  }

 private:
  ThreadLimit() { set(0); }

  std::mutex mutex_;
  std::unique_ptr<tbb::global_control> control_;
};

}  // namespace

void set_thread_count(size_t threads) { ThreadLimit::of_process().set(threads); }

size_t thread_count() {
  ThreadLimit::of_process();
  return std::min<size_t>(
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism),
      tbb::this_task_arena::max_concurrency());
}

#if defined(__SANITIZE_THREAD__) || V3DB_HAS_THREAD_SANITIZER
// ThreadSanitizer cannot see the synchronisation inside a prebuilt oneTBB, so it gets plain
// threads: one takes the odd indices while the caller takes the even ones.
void parallel_for(size_t count, const std::function<void(size_t)>& body) {
  const size_t stride = count > 1 && thread_count() > 1 ? 2 : 1;
  const auto run_from = [&](size_t first) {
    for (size_t i = first; i < count; i += stride) body(i);
  };
  std::future<void> odd;
  if (stride == 2) odd = std::async(std::launch::async, run_from, 1);
  run_from(0);
  if (stride == 2) odd.get();
}
#else
void parallel_for(size_t count, const std::function<void(size_t)>& body) {
  if (count == 1) return body(0);
  ThreadLimit::of_process();
  tbb::parallel_for(size_t{0}, count, body);
}
#endif

void parallel_ranges(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body) {
  parallel_for((count + grain - 1) / grain,
               [&](size_t i) { body(i * grain, std::min((i + 1) * grain, count)); });
}

}  // namespace v3db
