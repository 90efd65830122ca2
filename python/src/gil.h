// Leaving and re-entering Python, safely even while it exits.
//
// Python ends a daemon thread that asks for the GIL during its exit by unwinding it, which aborts
// the process from within C++. So the exit first stops the calls that are under way.
#pragma once

#include <nanobind/nanobind.h>

namespace v3db::python {

// Becomes SystemExit, which ends a thread quietly.
struct Exiting {};

// Throws Exiting on every thread but the one that is exiting, once the exit has begun.
void stop_if_exiting();

// For atexit. Waits a few seconds at most, since a call may be blocked on a lock or a pipe.
void stop_running_calls();

class WithoutGil {
 public:
  WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_;
};

// Runs `work`, which must touch no Python object, without the GIL.
template <class Work>
auto released(const Work& work) {
  const WithoutGil guard;
  return work();
}

// Runs `work` with the GIL, from within released().
template <class Work>
auto acquired(const Work& work) {
  stop_if_exiting();
  const nanobind::gil_scoped_acquire guard;
  return work();
}

}  // namespace v3db::python
