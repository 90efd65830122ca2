#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <new>

#include "base/parallel.h"
#include "base/simd.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/parser.h"
#include "cli/terminal.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

constexpr uint64_t kMaxThreads = 4096;

void prepare_process() {
  // A file opened in the place of a closed standard stream would receive what we print.
  for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; ++fd) {
    if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd) _exit(kExitBadInput);
  }
  // A closed pipe and a file size limit then fail the write, which lets the writer clean up.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void apply_simd_override() {
  const char* level = std::getenv("V3DB_SIMD");
  if (level == nullptr || *level == '\0') return;
  try {
    set_simd_level(level);
  } catch (const Error& error) {
    refuse(fmt::format("V3DB_SIMD is {}, but {}", quote(level), spelled(error)));
  }
}

std::string version_text() {
  return fmt::format("v3db {}\nvector instructions: {} (this machine has {})\n", V3DB_VERSION,
                     simd_level(), fmt::join(simd_levels(), ", "));
}

Usage program_usage() {
  Usage usage{
      .summary =
          "A verifiable vector database. Commit to a private corpus, search it, and prove in zero "
          "knowledge that an answer is exactly the output of the search.",
      .details =
          "Exit status: 0 done or accepted, 1 rejected, 2 bad usage or bad input.\n"
          "V3DB_SIMD=avx512|avx2|neon|portable overrides the choice of vector instructions.",
      .examples = {"v3db build vectors.npy --db corpus",
                   "v3db search queries.npy --db corpus --row 0 --out answer.json",
                   "v3db prove answer.json --db corpus --out answer.proof",
                   "v3db verify answer.json answer.proof --commitment HEX"},
      .group = "Everywhere"};
  usage.add_call(
      "--threads N", "Use at most N threads (default, or 0: one for each core)",
      [](std::string_view text) { set_thread_count(parse_whole_number(text, 0, kMaxThreads)); });
  usage.add_call("--quiet", "Show no progress and no notes, only warnings and errors",
                 [](std::string_view) { be_quiet(); });
  return usage;
}

int run_program(std::span<char*> arguments) {
  apply_simd_override();
  std::vector<NamedCommand> commands;
#define V3DB_ADD_COMMAND(name) commands.push_back({#name, name##_command()});
  V3DB_COMMANDS(V3DB_ADD_COMMAND)
#undef V3DB_ADD_COMMAND
  Command* command = parse_arguments({program_usage(), commands, version_text}, arguments);
  return command == nullptr ? kExitDone : command->run();
}

int run_and_report(std::span<char*> arguments) {
  try {
    return run_program(arguments);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kCancelled) show_error(spelled(error));
    if (error.kind() == ErrorKind::kRejected) return kExitRejected;
  } catch (const std::bad_alloc&) {
    show_error("there is not enough memory for this job. Free some, or give it less data.");
  } catch (const std::exception& error) {
    show_error(printable(error.what()));
  }
  return kExitBadInput;
}

}  // namespace
}  // namespace v3db::cli

int main(int argc, char** argv) {
  v3db::cli::prepare_process();
  const int status = v3db::cli::run_and_report({argv + (argc > 0 ? 1 : 0), argv + argc});
  v3db::cli::end_if_interrupted();
  return status;
}
