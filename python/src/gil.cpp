#include "gil.h"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace v3db::python {
namespace {

constexpr std::chrono::seconds kExitPatience{10};

std::atomic<int> running_calls{0};
std::atomic<bool> exit_has_begun{false};
std::atomic<bool> exit_has_gone_on{false};
thread_local bool is_exiting_thread = false;

}  // namespace

void stop_if_exiting() {
  if (exit_has_begun && !is_exiting_thread) throw Exiting();
}

void stop_running_calls() {
  is_exiting_thread = true;
  exit_has_begun = true;
  const nanobind::gil_scoped_release release;
  const auto deadline = std::chrono::steady_clock::now() + kExitPatience;
  while (running_calls > 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  exit_has_gone_on = true;
}

WithoutGil::WithoutGil() {
  stop_if_exiting();
  ++running_calls;
  state_ = PyEval_SaveThread();
}

WithoutGil::~WithoutGil() {
  while (exit_has_gone_on && !is_exiting_thread) pause();
  PyEval_RestoreThread(state_);
  --running_calls;
}

}  // namespace v3db::python
