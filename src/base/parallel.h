// The thread pool, behind an interface that is cheap to include.
#pragma once

#include <cstddef>
#include <functional>

namespace v3db {

// Limits the whole process to `threads`; 0 means one for each core.
void set_thread_count(size_t threads);
size_t thread_count();

// Calls body(begin, end) for each [i * grain, min((i + 1) * grain, count)), in parallel. The
// pieces do not depend on the thread count. An exception in the body reaches the caller.
void parallel_ranges(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body);

// Calls body(i) for each i below `count`, in parallel.
void parallel_for(size_t count, const std::function<void(size_t)>& body);

}  // namespace v3db
