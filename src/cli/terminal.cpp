#include "cli/terminal.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>

#include "cli/display.h"

namespace v3db::cli {
namespace {

constexpr double kFirstBarSeconds = 0.2;
constexpr double kRedrawSeconds = 0.1;
constexpr double kFirstLineSeconds = 1;
constexpr double kLineSeconds = 10;
constexpr size_t kBarCells = 24;
constexpr std::string_view kEraseLine = "\r\x1b[K";

bool quiet = false;
std::atomic<bool> bar_is_shown{false};

// Losing a message is no reason to stop the work.
void write_stderr(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void show_line(std::string_view label, std::string_view message) {
  clear_bar();
  write_stderr(fmt::format("v3db: {}{}\n", label, message));
}

bool stderr_can_redraw() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && !(kind != nullptr && std::string_view(kind) == "dumb");
}

}  // namespace

void be_quiet() { quiet = true; }

void show_note(std::string_view message) {
  if (!quiet) show_line("", message);
}

void show_warning(std::string_view message) { show_line("warning: ", message); }
void show_error(std::string_view message) { show_line("error: ", message); }

void clear_bar() {
  if (bar_is_shown.exchange(false)) write_stderr(kEraseLine);
}

size_t terminal_width(int fd) {
  winsize size{};
  if (ioctl(fd, TIOCGWINSZ, &size) != 0) return 0;
  return size.ws_col == 0 ? 80 : size.ws_col;
}

Meter::Meter() : draws_bar_(stderr_can_redraw()) {
  next_show_ = draws_bar_ ? kFirstBarSeconds : kFirstLineSeconds;
}

Meter::~Meter() { clear_bar(); }

double Meter::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

Progress Meter::progress() {
  return
      [this](std::string_view stage, uint64_t done, uint64_t total) { update(stage, done, total); };
}

void Meter::update(std::string_view stage, uint64_t done, uint64_t total) {
  stop_if_interrupted();
  if (quiet) return;
  const double now = seconds();
  if (stage != stage_) {
    stage_ = stage;
    stage_start_ = now;
    next_show_ = std::min(next_show_, now + kFirstLineSeconds);
  }
  if (now < next_show_) return;
  next_show_ = now + (draws_bar_ ? kRedrawSeconds : kLineSeconds);

  const double share = total == 0 ? 0 : std::min(1.0, static_cast<double>(done) / total);
  std::string state = total == 0 ? show_count(done) : fmt::format("{:.0f}%", share * 100);
  if (const double spent = now - stage_start_; spent > 1 && share > 0 && share < 1) {
    state += fmt::format(", about {:.0f} s left", spent / share - spent + 0.5);
  }
  if (!draws_bar_) return show_note(fmt::format("{}: {}", stage, state));

  const std::string filled(static_cast<size_t>(share * kBarCells), '#');
  const std::string bar = total == 0 ? "" : fmt::format("[{:.<{}}] ", filled, kBarCells);
  const std::string line = fmt::format("{:<24} {}{}", stage, bar, state);
  // A line that wraps could not be erased.
  write_stderr(std::string(kEraseLine) + line.substr(0, terminal_width(STDERR_FILENO) - 1));
  bar_is_shown = true;
}

}  // namespace v3db::cli
