#include "service/prover.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>

#include "audit/spelling.h"
#include "base/parallel.h"
#include "store/file.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr int kTickMs = 100;
constexpr size_t kMostMessageBytes = 2000;
constexpr int kRejectedStatus = 1;

void require_call(bool succeeded) {
  if (succeeded) return;
  throw Error(ErrorKind::kSystem, fmt::format("cannot run a prover: {}", std::strerror(errno)));
}

store::Descriptor memory_file(std::string_view content) {
  store::Descriptor file(memfd_create("v3db", MFD_CLOEXEC));
  require_call(file.get() >= 0 &&
               pwrite(file.get(), content.data(), content.size(), 0) == std::ssize(content));
  return file;
}

struct Launch {
  const char* program;
  char* const* arguments;
  std::array<int, 3> streams;
  rlimit memory;
  bool yields;
  pid_t parent;
};

// Runs between vfork and exec, so it makes system calls and nothing else.
[[noreturn]] void become_prover(const Launch& launch) {
  const rlimit no_core{};  // which would hold the private index
  sigset_t none;
  sigemptyset(&none);
  // Its own group keeps a terminal's Ctrl-C for the parent, which decides.
  bool is_ready = prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == launch.parent &&
                  setpgid(0, 0) == 0 && setrlimit(RLIMIT_DATA, &launch.memory) == 0 &&
                  setrlimit(RLIMIT_CORE, &no_core) == 0 &&
                  sigprocmask(SIG_SETMASK, &none, nullptr) == 0;
  for (int fd = 0; fd < 3; ++fd) is_ready = is_ready && dup2(launch.streams[fd], fd) == fd;
  closefrom(3);
  if (launch.yields) yield_to_others();
  if (is_ready) execv(launch.program, launch.arguments);
  _exit(127);
}

// fork() would copy the page tables of every mapped snapshot while searches wait, and posix_spawn()
// cannot set limits.
[[gnu::noinline]] pid_t start_prover(const Launch& launch) {
  const pid_t pid = vfork();  // NOLINT(bugprone-unsafe-functions)
  if (pid == 0) become_prover(launch);
  return pid;
}

class Child {
 public:
  explicit Child(const Launch& launch) : pid_(start_prover(launch)) {
    require_call(pid_ > 0);
    // If the machine runs out of memory, the kernel then ends a proof and not the service.
    std::ofstream(fmt::format("/proc/{}/oom_score_adj", pid_)) << 1000;
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  ~Child() {
    if (pid_ == 0) return;
    kill(-pid_, SIGKILL);
    wait();
  }

  int wait() {
    int status = 0;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) continue;
    pid_ = 0;
    return status;
  }

 private:
  pid_t pid_;
};

// Reads the child's standard error to its end, which is also the child's.
std::string watch(int errors, std::chrono::milliseconds timeout,
                  const std::function<bool()>& keep_going) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  std::string message;
  for (;;) {
    if (!keep_going()) throw Error(ErrorKind::kCancelled, "the proof was stopped");
    if (std::chrono::steady_clock::now() > deadline) {
      throw Error(ErrorKind::kSystem, "the proof took longer than --proof-timeout");
    }
    pollfd readable{errors, POLLIN, 0};
    if (poll(&readable, 1, kTickMs) <= 0) continue;
    std::array<char, kMostMessageBytes> block{};
    const ssize_t size = read(errors, block.data(), block.size());
    if (size == 0) return printable(auditing::trim(message));
    if (size > 0 && message.size() < kMostMessageBytes) message.append(block.data(), size);
  }
}

void require_success(int status, const std::string& message) {
  if (WIFSIGNALED(status)) {
    throw Error(ErrorKind::kSystem, fmt::format("the prover died of signal {}", WTERMSIG(status)));
  }
  const int code = WEXITSTATUS(status);
  if (code == 0) return;
  throw Error(code == kRejectedStatus ? ErrorKind::kRejected : ErrorKind::kSystem,
              fmt::format("the prover ended with status {}. {}", code, message));
}

}  // namespace

void yield_to_others() {
  const sched_param no_priority{};
  // Some sandboxes have no idle class.
  if (sched_setscheduler(0, SCHED_IDLE, &no_priority) != 0) setpriority(PRIO_PROCESS, 0, 19);
}

ProofCost cost_of(const Answer& answer, Security security) {
  return proof_cost(answer.manifest.shape, answer.n_probe, answer.hits.size(), Design::kMultiset,
                    security);
}

// The kernel counts address space, so each thread's stack and each table's padding count whole.
uint64_t memory_allowance(const ProofCost& cost) {
  return cost.memory_bytes + cost.memory_bytes / 4 + ((96 + 16 * uint64_t{thread_count()}) << 20);
}

std::vector<uint8_t> prove_in_child(const ProverOptions& options, const std::filesystem::path& db,
                                    const Answer& answer, Security security,
                                    const std::function<bool()>& keep_going) {
  const uint64_t allowance = memory_allowance(cost_of(answer, security));
  if (allowance > options.max_memory) {
    throw Error(ErrorKind::kTooLarge,
                fmt::format("the proof needs {} MiB, but --max-memory is {} MiB", allowance >> 20,
                            options.max_memory >> 20));
  }
  std::vector<std::string> words = {"v3db", "prove", "-", "--out", "-", "--quiet"};
  words.insert(words.end(), {"--db", absolute(db), "--security", std::string(name_of(security)),
                             "--threads", std::to_string(thread_count())});
  std::vector<char*> arguments(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();

  const store::Descriptor input = memory_file(to_json(answer));
  const store::Descriptor output = memory_file("");
  std::array<int, 2> ends{};
  require_call(pipe2(ends.data(), O_CLOEXEC) == 0);
  const store::Descriptor errors(ends[0]);
  std::optional<store::Descriptor> errors_in(ends[1]);
  rlimit memory{};
  require_call(getrlimit(RLIMIT_DATA, &memory) == 0);
  memory.rlim_cur = memory.rlim_max = std::min<rlim_t>(memory.rlim_max, allowance);

  Child child({options.program.c_str(),
               arguments.data(),
               {input.get(), output.get(), ends[1]},
               memory,
               options.yields,
               getpid()});
  errors_in.reset();
  const std::string message = watch(errors.get(), options.timeout, keep_going);
  require_success(child.wait(), message);

  const off_t size = lseek(output.get(), 0, SEEK_END);
  std::vector<uint8_t> proof(std::clamp<off_t>(size, 0, kMaxProofBytes));
  require_call(pread(output.get(), proof.data(), proof.size(), 0) == std::ssize(proof));
  return proof;
}

}  // namespace v3db::service
