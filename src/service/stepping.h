// The loop of a background thread, which outlives the failures of its steps.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <stop_token>
#include <string>

#include "service/logger.h"

namespace v3db::service {

// How long a step waits for work, which is also how soon a stop is noticed.
inline constexpr std::chrono::milliseconds kFetchPatience{500};

inline void pause_for(std::chrono::milliseconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
}

// Runs `step` until told to stop. After a failure it pauses, and logs a lasting one only once.
inline void keep_stepping(const std::stop_token& stop, const Logger& log,
                          const std::function<void()>& step) {
  std::string trouble;
  while (!stop.stop_requested()) {
    try {
      step();
      trouble.clear();
    } catch (const std::exception& error) {
      if (trouble != error.what()) log.warn(message_of(error) + "; trying again");
      trouble = error.what();
      pause_for(kFetchPatience, stop);
    }
  }
}

}  // namespace v3db::service
