#include "cli/output.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "cli/command.h"
#include "cli/terminal.h"
#include "v3db/error.h"
#include "v3db/text.h"

namespace v3db::cli {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(std::string_view name, int error) {
  if (error == EPIPE) stop_as_if(SIGPIPE);
  std::string_view remedy;
  if (error == ENOSPC || error == EDQUOT) remedy = ". Free some space, or write elsewhere";
  if (error == ENOENT) remedy = ". Make its folder first";
  throw Error(ErrorKind::kSystem,
              fmt::format("cannot write {}: {}{}", name, std::strerror(error), remedy));
}

void write_all(int fd, std::string_view bytes, std::string_view name) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd ready{.fd = fd, .events = POLLOUT};
      poll(&ready, 1, -1);
    } else if (errno != EINTR) {
      fail_to_write(name, errno);
    }
  }
}

bool is_within(const fs::path& file, const fs::path& input) {
  std::error_code absent;
  if (!fs::is_regular_file(file, absent)) return false;
  for (fs::path at = fs::canonical(file, absent); at.has_relative_path(); at = at.parent_path()) {
    if (fs::equivalent(at, input, absent)) return true;
  }
  return false;
}

// What a new file would get, or those of the file that is being replaced.
mode_t permissions_for(const fs::path& path) {
  struct stat old{};
  if (stat(path.c_str(), &old) == 0) return old.st_mode & 0777;
  const mode_t mask = umask(0077);
  umask(mask);
  return 0666 & ~mask;
}

}  // namespace

void print(std::string_view text) {
  clear_bar();
  write_all(STDOUT_FILENO, text, "to standard output");
}

Output::Output(fs::path path, std::initializer_list<fs::path> inputs) : path_(std::move(path)) {
  if (is_standard_output()) return;
  for (const fs::path& input : inputs) {
    if (!is_within(path_, input)) continue;
    refuse(
        fmt::format("writing {} would overwrite what this command reads in {}. Choose another "
                    "place for it",
                    name(), printable(input.string())));
  }
  std::error_code absent;
  if (fs::is_directory(path_, absent)) fail_to_write(name(), EISDIR);
  const fs::file_status status = fs::symlink_status(path_, absent);
  in_place_ = fs::exists(status) && !fs::is_regular_file(status);
  if (fs::exists(status) && access(path_.c_str(), W_OK) != 0 && errno != ENOENT) {
    fail_to_write(name(), errno);
  }
  // Only a trial, so that a kill during the work leaves nothing behind.
  if (!in_place_) open();
  discard();
}

Output::~Output() { discard(); }

std::string Output::name() const {
  return is_standard_output() ? "standard output" : printable(path_.string());
}

void Output::open() {
  if (in_place_) {
    fd_ = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (fd_ < 0) fail_to_write(name(), errno);
    return;
  }
  std::string temporary = (path_.parent_path() / ".v3db-XXXXXX").string();
  fd_ = mkostemp(temporary.data(), O_CLOEXEC);
  if (fd_ < 0) fail_to_write(name(), errno);
  temporary_ = std::move(temporary);
  // Some file systems have no permissions, and the file is of use without them.
  fchmod(fd_, permissions_for(path_));
}

void Output::discard() {
  if (fd_ >= 0) close(std::exchange(fd_, -1));
  if (!temporary_.empty()) unlink(std::exchange(temporary_, {}).c_str());
}

void Output::write(std::string_view bytes) {
  stop_if_interrupted();
  if (is_standard_output()) return print(bytes);
  if (fd_ < 0) open();
  write_all(fd_, bytes, name());
}

void Output::finish(std::string_view last_bytes) {
  write(last_bytes);
  if (is_standard_output()) return;
  if ((!in_place_ && fsync(fd_) != 0) || close(std::exchange(fd_, -1)) != 0 ||
      (!in_place_ && rename(temporary_.c_str(), path_.c_str()) != 0)) {
    fail_to_write(name(), errno);
  }
  temporary_.clear();
}

}  // namespace v3db::cli
