// Standard error: progress, notes, warnings and errors. Messages must be safe to print already.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "cli/interrupt.h"
#include "cli/spelling.h"
#include "v3db/progress.h"

namespace v3db::cli {

// Hides progress and notes.
void be_quiet();

void show_note(std::string_view message);
void show_warning(std::string_view message);
void show_error(std::string_view message);

// The columns of the terminal at `fd`, or 0 if it is none.
size_t terminal_width(int fd);

// Shows long work as a bar on a terminal, and as an occasional line elsewhere. Short work shows
// nothing. While a meter lives, Ctrl-C stops the work at its next report.
class Meter {
 public:
  Meter();
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter();

  void update(std::string_view stage, uint64_t done, uint64_t total);
  // Calls update(), so it must not outlive the meter.
  Progress progress();
  // Since the meter was made.
  double seconds() const;

 private:
  Interruptible interruptible_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool draws_bar_;
  std::string stage_;
  double stage_start_ = 0;
  double next_show_ = 0;
};

// Takes the bar off the screen, before other text goes there.
void clear_bar();

}  // namespace v3db::cli
