#include "cli/daemon.h"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

#include "base/parallel.h"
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

void add_duration_flag(Usage& usage, std::string_view name,
                       std::optional<std::chrono::milliseconds>& time, const std::string& help) {
  usage.add_call(fmt::format("{} DURATION", name), help, [&time](std::string_view text) {
    constexpr std::pair<std::string_view, double> kUnits[] = {
        {"ms", 1},      {"s", 1e3},      {"m", 60e3}, {"h", 3600e3},
        {"d", 86400e3}, {"w", 604800e3}, {"", 1e3}};
    const auto& [unit, scale] =
        *std::ranges::find_if(kUnits, [&](const auto& each) { return text.ends_with(each.first); });
    text.remove_suffix(unit.size());
    double count = 0;
    if (!text.empty() && text.find_first_not_of("0123456789.") == text.npos)
      parse_value(text, count);
    if (count * scale < 1 || count * scale > 100 * 365 * 86400e3) {
      refuse("it must be like 90s, 15m, 24h or 7d, above 0 and up to 100 years");
    }
    time = std::chrono::milliseconds(static_cast<int64_t>(count * scale));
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
  add_count_flag(usage, "--proof-batch", options.batch, service::kMaxProofBatch,
                 "The most waiting answers to put in one proof");
  add_seconds_flag(usage, "--proof-timeout", options.timeout, "Give up an attempt after this long");
}

void complete_prover_options(service::ProverOptions& options, const std::filesystem::path& db) {
  options.arguments = {"v3db", "worker",     "--child",   "--quiet",
                       "--db", absolute(db), "--threads", std::to_string(thread_count())};
}

void add_queue_flags(Usage& usage, service::QueueOptions& options) {
  usage.add("--queue URL", options.url,
            "nats://HOST:PORT or tls://HOST:PORT, or several with commas. Put one that holds a "
            "password in V3DB_QUEUE instead");
  usage.add("--queue-creds FILE", options.credentials, "A NATS credentials file");
  usage.add("--queue-ca FILE", options.ca_file, "Certificates to trust for NATS, in PEM");
  usage.add("--queue-plain", options.allows_plain,
            "Use unencrypted messages for a format 1 database, while the pool has old members");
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

service::Logger terminal_log() {
  return {[](const Message& line) { show_note(spelled(line)); },
          [](const Message& line) { show_warning(spelled(line)); }};
}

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
