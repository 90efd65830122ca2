// What serve and worker share: their flags for proving and for the queue, their log, and stopping.
#pragma once

#include <chrono>

#include "cli/command.h"
#include "service/broker.h"
#include "service/prover.h"

namespace v3db::cli {

// From a millisecond to a day.
void add_seconds_flag(Usage& usage, std::string_view name, std::chrono::milliseconds& time,
                      const std::string& help);

// Such as 90s, 15m, 24h or 7d.
void add_duration_flag(Usage& usage, std::string_view name,
                       std::optional<std::chrono::milliseconds>& time, const std::string& help);

// A whole number from 1 to `most`. Its help ends with its present value, as the default.
template <std::unsigned_integral T>
void add_count_flag(Usage& usage, std::string_view name, T& count, uint64_t most,
                    const std::string& help) {
  usage.add_call(std::string(name) + " N", help + " (default: " + std::to_string(count) + ")",
                 [&count, most](std::string_view text) {
                   count = static_cast<T>(parse_whole_number(text, 1, most));
                 });
}

void add_prover_flags(Usage& usage, service::ProverOptions& options,
                      const std::string& memory_help);
// Sets the command by which this program starts a prover.
void complete_prover_options(service::ProverOptions& options, const std::filesystem::path& db);
void add_queue_flags(Usage& usage, service::QueueOptions& options);
// Takes the URL from V3DB_QUEUE unless --queue gave one.
void complete_queue_options(service::QueueOptions& options);

// An environment variable's value, or "". It is then removed, so that no child inherits it.
std::string take_secret(const char* name);

service::Logger terminal_log();

// Holds back SIGINT and SIGTERM. Threads inherit that, so call it before any starts.
void hold_stop_signals();
// Returns when one has come. A second one ends the process at once.
void wait_for_stop_signal();

}  // namespace v3db::cli
