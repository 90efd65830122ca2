#include "cli/interrupt.h"

#include <unistd.h>

#include <atomic>

#include "v3db/error.h"

namespace v3db::cli {
namespace {

constexpr std::array kStopSignals = {SIGINT, SIGTERM, SIGHUP};
// Work that waits for a pipe or a lock never reaches a check.
constexpr unsigned kGraceSeconds = 2;

std::atomic<int> received_signal{0};

void on_stop_signal(int number) {
  if (received_signal.exchange(number) != 0) {
    std::signal(number, SIG_DFL);
    raise(number);
  }
  std::signal(SIGALRM, [](int) { end_if_interrupted(); });
  alarm(kGraceSeconds);
}

}  // namespace

Interruptible::Interruptible() {
  struct sigaction action{};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  for (size_t i = 0; i < kStopSignals.size(); ++i) {
    sigaction(kStopSignals[i], nullptr, &previous_[i]);
    // Leaves alone what nohup ignores, and a command's own handler.
    if (previous_[i].sa_handler == SIG_DFL) sigaction(kStopSignals[i], &action, nullptr);
  }
}

Interruptible::~Interruptible() {
  for (size_t i = 0; i < kStopSignals.size(); ++i) {
    sigaction(kStopSignals[i], &previous_[i], nullptr);
  }
}

void stop_if_interrupted() {
  if (const int number = received_signal; number != 0) stop_as_if(number);
}

void stop_as_if(int signal) {
  received_signal = signal;
  throw Error(ErrorKind::kCancelled, "interrupted");
}

void end_if_interrupted() {
  const int number = received_signal;
  if (number == 0) return;
  std::signal(number, SIG_DFL);
  raise(number);
}

}  // namespace v3db::cli
