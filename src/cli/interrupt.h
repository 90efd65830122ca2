// Ctrl-C, SIGTERM and SIGHUP. They end the process at once, except while an Interruptible lives.
#pragma once

#include <array>
#include <csignal>

namespace v3db::cli {

// Gives work that has something to clean up a few seconds to reach stop_if_interrupted(). A second
// signal does not wait. Stored data survives either way.
class Interruptible {
 public:
  Interruptible();
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();

 private:
  std::array<struct sigaction, 3> previous_{};
};

// Throws Error(kCancelled) if a signal has come.
void stop_if_interrupted();
// Throws as if `signal` had come.
[[noreturn]] void stop_as_if(int signal);
// Dies of the signal that came, if any, so that a shell script stops too.
void end_if_interrupted();

}  // namespace v3db::cli
