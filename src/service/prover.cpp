#include "service/prover.h"

#include <fcntl.h>
#include <fmt/format.h>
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
#include <iostream>

#include "audit/spelling.h"
#include "store/file.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

constexpr int kTickMs = 100;
constexpr size_t kMostMessageBytes = 2000;
constexpr int kRejectedStatus = 1;
constexpr int kAnswersFd = 3;
constexpr int kProofFd = 4;
constexpr int kChildFds = 5;
constexpr std::string_view kProvedLine = "proved\n";

void require_call(bool succeeded) {
  if (succeeded) return;
  throw Error(ErrorKind::kSystem, fmt::format("cannot run a prover: {}", std::strerror(errno)));
}

// Above the child's own numbers, so that no dup2() there overwrites one that is still needed.
store::Descriptor kept_clear(int fd) {
  const store::Descriptor first(fd);
  require_call(fd >= 0);
  store::Descriptor moved(fcntl(fd, F_DUPFD_CLOEXEC, kChildFds));
  require_call(moved.get() >= 0);
  return moved;
}

struct Pipe {
  static Pipe make() {
    std::array<int, 2> ends{};
    require_call(pipe2(ends.data(), O_CLOEXEC) == 0);
    return {kept_clear(ends[0]), kept_clear(ends[1])};
  }

  store::Descriptor read_end;
  store::Descriptor write_end;
};

void fill_file(int fd, ByteSpan bytes) {
  require_call(ftruncate(fd, 0) == 0 && lseek(fd, 0, SEEK_SET) == 0 &&
               pwrite(fd, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
}

// Leaves the file empty.
std::string drain_file(int fd, size_t most_bytes) {
  std::string bytes(std::clamp<off_t>(lseek(fd, 0, SEEK_END), 0, static_cast<off_t>(most_bytes)),
                    0);
  require_call(pread(fd, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  fill_file(fd, as_bytes(""));
  return bytes;
}

struct Launch {
  const char* program;
  char* const* arguments;
  std::array<int, kChildFds> streams;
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
  for (int fd = 0; fd < kChildFds; ++fd) is_ready = is_ready && dup2(launch.streams[fd], fd) == fd;
  closefrom(kChildFds);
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

// The child ended by itself, and was not told to.
class ProverDeath : public Error {
 public:
  using Error::Error;
};

[[noreturn]] void fail_for_exit(int status, const std::string& message) {
  if (WIFSIGNALED(status)) {
    throw ProverDeath(ErrorKind::kSystem,
                      fmt::format("the prover died of signal {}", WTERMSIG(status)));
  }
  const int code = WEXITSTATUS(status);
  throw ProverDeath(code == kRejectedStatus ? ErrorKind::kRejected : ErrorKind::kSystem,
                    fmt::format("the prover ended with status {}. {}", code, message));
}

}  // namespace

class Prover::Child {
 public:
  Child(const ProverOptions& options, uint64_t allowance) {
    std::vector<std::string> words = options.arguments;
    std::vector<char*> arguments(words.size() + 1);
    for (size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
    require_call(getrlimit(RLIMIT_DATA, &memory_) == 0);
    memory_.rlim_max = std::min<rlim_t>(memory_.rlim_max, options.max_memory);
    memory_.rlim_cur = std::min<rlim_t>(memory_.rlim_max, allowance);

    const store::Descriptor output = std::move(replies_.write_end);
    pid_ = start_prover(
        {options.program.c_str(),
         arguments.data(),
         {orders_.read_end.get(), output.get(), output.get(), answers_.get(), proof_.get()},
         memory_,
         options.yields,
         getpid()});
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

  uint64_t limit() const { return memory_.rlim_cur; }

  std::vector<uint8_t> prove(const std::string& answers, Security security, uint64_t allowance,
                             std::chrono::milliseconds timeout,
                             const std::function<bool()>& keep_going) {
    memory_.rlim_cur = std::clamp<rlim_t>(allowance, memory_.rlim_cur, memory_.rlim_max);
    require_call(prlimit(pid_, RLIMIT_DATA, &memory_, nullptr) == 0);
    fill_file(answers_.get(), as_bytes(answers));
    const std::string order = std::string(name_of(security)) + "\n";
    require_call(write(orders_.write_end.get(), order.data(), order.size()) == std::ssize(order));
    await_reply(std::chrono::steady_clock::now() + timeout, keep_going);
    const std::string proof = drain_file(proof_.get(), kMaxProofBytes);
    return {proof.begin(), proof.end()};
  }

 private:
  void await_reply(std::chrono::steady_clock::time_point deadline,
                   const std::function<bool()>& keep_going) {
    for (std::string said; !said.ends_with(kProvedLine);) {
      if (!keep_going()) throw Error(ErrorKind::kCancelled, "the proof was stopped");
      if (std::chrono::steady_clock::now() > deadline) {
        throw Error(ErrorKind::kSystem,
                    Message::of("the proof took longer than {}", Option("proof_timeout")));
      }
      pollfd readable{replies_.read_end.get(), POLLIN, 0};
      if (poll(&readable, 1, kTickMs) <= 0) continue;
      std::array<char, kMostMessageBytes> block{};
      const ssize_t size = read(readable.fd, block.data(), block.size());
      if (size == 0) fail_for_exit(wait(), printable(auditing::trim(said)));
      if (size > 0) said.append(block.data(), size);
      said.erase(0, said.size() - std::min(said.size(), kMostMessageBytes));
    }
  }

  int wait() {
    int status = 0;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) continue;
    pid_ = 0;
    return status;
  }

  Pipe orders_ = Pipe::make();  // both ends stay open, so an order to a dead child raises no signal
  Pipe replies_ = Pipe::make();
  store::Descriptor answers_ = kept_clear(memfd_create("v3db", MFD_CLOEXEC));
  store::Descriptor proof_ = kept_clear(memfd_create("v3db", MFD_CLOEXEC));
  rlimit memory_{};
  pid_t pid_ = 0;
};

void yield_to_others() {
  const sched_param no_priority{};
  // Some sandboxes have no idle class.
  if (sched_setscheduler(0, SCHED_IDLE, &no_priority) != 0) setpriority(PRIO_PROCESS, 0, 19);
}

void prove_for_parent(const std::filesystem::path& db) {
  const Collection collection = Collection::open(db);
  for (std::string level; std::getline(std::cin, level);) {
    const std::optional<Security> security = parse_security(level);
    if (!security) throw Error(ErrorKind::kBadInput, "only a service or a worker can give orders");
    std::vector<Answer> answers;
    const std::string text = drain_file(kAnswersFd, kMaxAnswerBytes);
    for (std::string_view rest = text; const auto line = auditing::cut(rest, '\n');) {
      answers.push_back(or_throw(answer_from_json(*line)));
    }
    const ProveOptions options{.security = *security};
    fill_file(kProofFd, answers.size() == 1 ? collection.prove(answers.front(), options)
                                            : collection.prove_all(answers, options));
    std::cout << kProvedLine << std::flush;
  }
}

Prover::Prover(const ProverOptions& options) : options_(options) {}

Prover::~Prover() = default;

uint64_t Prover::limit() const { return child_ ? child_->limit() : 0; }

void Prover::end_if_idle() {
  if (std::chrono::steady_clock::now() >= last_used_ + options_.stays_warm) child_.reset();
}

std::vector<uint8_t> Prover::prove(std::span<const Answer> answers, Security security,
                                   uint64_t allowance, const std::function<bool()>& keep_going) {
  std::string text;
  for (const Answer& answer : answers) text.append(to_json(answer)).append("\n");
  for (;;) {
    // Any failure ends the child.
    std::unique_ptr<Child> child = std::move(child_);
    const bool is_warm = child != nullptr;
    if (!is_warm) child = std::make_unique<Child>(options_, allowance);
    try {
      std::vector<uint8_t> proof =
          child->prove(text, security, allowance, options_.timeout, keep_going);
      child_ = std::move(child);
      last_used_ = std::chrono::steady_clock::now();
      return proof;
    } catch (const ProverDeath& death) {
      // What earlier proofs left in its memory may be the cause, so this costs no attempt.
      if (!is_warm || death.kind() == ErrorKind::kRejected) throw;
    }
  }
}

}  // namespace v3db::service
