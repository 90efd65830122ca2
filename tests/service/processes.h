// Processes that a test starts and ends, among them a real NATS server on loopback.
#pragma once

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <functional>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include "service/socket.h"
#include "support/files.h"

namespace v3db::test {

// The limit is far beyond what a loaded machine needs. It only keeps a broken test from hanging.
inline void wait_until(const std::string& what, const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(90);
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("never saw " + what);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

// A command in the background. It ends with this object, or with the test program.
class Process {
 public:
  Process(const std::filesystem::path& folder, const std::string& command) {
    write_file(scratch_ / "log", "");
    const std::string script = "cd '" + folder.string() + "'; exec </dev/null >>'" +
                               (scratch_ / "log").string() + "' 2>&1; exec env " + command;
    pid_ = fork();
    if (pid_ < 0) throw std::runtime_error("cannot fork");
    if (pid_ != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execl("/bin/sh", "sh", "-c", script.c_str(), nullptr);
    _exit(127);
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { end(SIGKILL); }

  std::string log() const { return read_file(scratch_ / "log"); }

  // Waits for a line with `mark`, and returns the rest of it.
  std::string await(const std::string& mark) const {
    std::string text;
    size_t at = 0;
    wait_until("\"" + mark + "\" in a log", [&] {
      text = log();
      at = text.find(mark);
      return at != std::string::npos && text.find('\n', at) != std::string::npos;
    });
    at += mark.size();
    return text.substr(at, text.find('\n', at) - at);
  }

  // The exit status, or 128 and the signal's number.
  int end(int signal) {
    if (pid_ == 0) return -1;
    kill(pid_, signal);
    int status = 0;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

 private:
  TempDir scratch_;
  pid_t pid_ = 0;
};

class NatsServer {
 public:
  explicit NatsServer(const std::string& settings = "jetstream { store_dir: store }") {
    write_file(folder_ / "nats.conf", settings + "\n");
    start();
  }

  std::string url(const std::string& start = "nats://") const {
    return start + "127.0.0.1:" + port_;
  }

  // On the same port as before.
  void start() {
    process_.emplace(folder_.path(),
                     "PATH=\"$PATH:/usr/sbin\" nats-server -c nats.conf -a 127.0.0.1 -p " + port_);
    process_->await("Server is ready");
  }
  void kill() { process_.reset(); }
  void lose_data() const { std::filesystem::remove_all(folder_ / "store"); }

 private:
  TempDir folder_;
  std::string port_ = free_port();
  std::optional<Process> process_;
};

}  // namespace v3db::test
