#include "cli/daemon.h"

#include <fmt/core.h>

#include <csignal>
#include <cstdlib>

#include "cli/terminal.h"

namespace v3db::cli {
namespace {

sigset_t held_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

}  // namespace

void add_seconds_flag(Usage& usage, std::string_view name, std::chrono::milliseconds& time,
                      const std::string& help) {
  usage.add_call(fmt::format("{} SECONDS", name),
                 fmt::format("{} (default: {})", help, time.count() / 1000),
                 [&time](std::string_view text) {
                   double seconds = 0;
                   parse_value(text, seconds);
                   if (!(seconds >= 0.001 && seconds <= 86400)) {
                     refuse("it must be from 0.001 to 86400 seconds");
                   }
                   time = std::chrono::milliseconds(static_cast<int64_t>(seconds * 1000));
                 });
}

void add_prover_flags(Usage& usage, service::ProverOptions& options,
                      const std::string& memory_help) {
  usage.add_call("--max-memory SIZE", memory_help, [&options](std::string_view text) {
    ByteCount size;
    parse_value(text, size);
    if (size.bytes == 0) refuse("no proof fits in 0 bytes");
    options.max_memory = size.bytes;
  });
  usage.add_call("--proof-priority LEVEL",
                 fmt::format("idle, for only the processor time that nothing else wants, or normal "
                             "(default: {})",
                             options.yields ? "idle" : "normal"),
                 [&options](std::string_view text) {
                   if (text != "idle" && text != "normal") refuse("it must be idle or normal");
                   options.yields = text == "idle";
                 });
  add_seconds_flag(usage, "--proof-timeout", options.timeout, "Give up an attempt after this long");
}

void add_queue_flags(Usage& usage, service::QueueOptions& options) {
  usage.add("--queue URL", options.url,
            "nats://HOST:PORT or tls://HOST:PORT, or several with commas. Put one that holds a "
            "password in V3DB_QUEUE instead");
  usage.add("--queue-creds FILE", options.credentials, "A NATS credentials file");
  usage.add("--queue-ca FILE", options.ca_file, "Certificates to trust for NATS, in PEM");
}

void complete_queue_options(service::QueueOptions& options) {
  const std::string inherited = take_secret("V3DB_QUEUE");
  if (options.url.empty()) options.url = inherited;
  if (options.url.empty() && !(options.credentials.empty() && options.ca_file.empty())) {
    refuse("--queue-creds and --queue-ca need --queue");
  }
}

std::string take_secret(const char* name) {
  const char* found = std::getenv(name);
  std::string value = found != nullptr ? found : "";
  unsetenv(name);
  return value;
}

service::Log terminal_log() { return {show_note, show_warning}; }

void hold_stop_signals() {
  const sigset_t signals = held_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void wait_for_stop_signal() {
  const sigset_t signals = held_signals();
  int number = 0;
  sigwait(&signals, &number);
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
  show_note("stopping");
}

}  // namespace v3db::cli
