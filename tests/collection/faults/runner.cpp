// fault_runner OPERATION FOLDER FAULT N TRACE
//
// Runs one operation, and makes the Nth system call that changes the disk go wrong:
//   kill  the process dies there, half way through if the call is a write
//   full  that call and all later ones find the disk full, except those that shorten or remove a
//   file once  that call alone fails with an input/output error
//   low   no call fails, but the disk says that it has only a few bytes left
// Writes each call to TRACE. Exits with 0 if the operation succeeded, and 3 if it said why not.
#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <fstream>

#include "collection/corpus.h"

namespace {

std::string_view fault;
long calls_left = -1;
std::ofstream* trace = nullptr;

// Whether the call is to fail, with errno set. In a kill, only a write gets to hear so.
bool strikes(std::string_view call, const std::filesystem::path& path) {
  if (trace == nullptr) return false;
  *trace << call << ' ' << path.filename().string() << '\n' << std::flush;
  const long left = calls_left--;
  if (left == 0 && fault == "kill" && call != "write") raise(SIGKILL);
  errno = fault == "full" ? ENOSPC : EIO;
  return fault == "full" ? left <= 0 && call != "unlink" && call != "cut" : left == 0;
}

std::filesystem::path path_of(int fd) {
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(fd));
}

void run(std::string_view operation, const std::filesystem::path& folder) {
  using v3db::test::Corpus;
  if (operation == "build") {
    // Large enough that the file is written in several pieces.
    Corpus corpus(0, 50);
    corpus.payloads[7] = std::string(300000, 'x');
    v3db::test::built(folder, corpus);
    return;
  }
  v3db::Collection collection = v3db::Collection::open(folder);
  if (operation == "prune") {
    collection.prune({.keep = 1});
  } else if (operation == "erase") {
    collection.erase(std::vector<std::string>{"doc-2", "doc-4"});
  } else if (operation == "upgrade") {
    collection.upgrade();
  } else if (operation == "only_retrain") {
    collection.update({.retrain = true});
  } else {
    Corpus rows(5000, 10, collection.info().manifest.shape.dimension);
    // Too large to wait in memory.
    if (operation == "retrain") rows.payloads[7] = std::string(300000, 'x');
    add(collection, rows,
        {.remove = {"doc-1"}, .ignore_missing = true, .retrain = operation == "retrain"});
  }
}

}  // namespace

extern "C" {

int __real_open(const char* path, int flags, ...);
ssize_t __real_write(int fd, const void* bytes, size_t size);
int __real_rename(const char* from, const char* to);
int __real_unlink(const char* path);
int __real_ftruncate(int fd, off_t size);
int __real_statvfs(const char* path, struct statvfs* disk);
int __real_mkdir(const char* path, mode_t mode);

int __wrap_open(const char* path, int flags, ...) {
  if ((flags & O_CREAT) == 0) return __real_open(path, flags);
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = va_arg(rest, mode_t);
  va_end(rest);
  return strikes("create", path) ? -1 : __real_open(path, flags, mode);
}

ssize_t __wrap_write(int fd, const void* bytes, size_t size) {
  if (!strikes("write", path_of(fd))) return __real_write(fd, bytes, size);
  if (calls_left != -1 || fault == "once") return -1;
  const ssize_t written = __real_write(fd, bytes, size / 2);
  if (fault == "kill") raise(SIGKILL);
  return written;
}

// What a killed process wrote stays in the cache, so waiting for the disk would show nothing.
int __wrap_fsync(int fd) { return strikes("sync", path_of(fd)) ? -1 : 0; }

int __wrap_rename(const char* from, const char* to) {
  return strikes("rename", from) ? -1 : __real_rename(from, to);
}

int __wrap_unlink(const char* path) {
  return access(path, F_OK) == 0 && strikes("unlink", path) ? -1 : __real_unlink(path);
}

int __wrap_ftruncate(int fd, off_t size) {
  return strikes("cut", path_of(fd)) ? -1 : __real_ftruncate(fd, size);
}

int __wrap_statvfs(const char* path, struct statvfs* disk) {
  const int result = __real_statvfs(path, disk);
  if (fault == "low") disk->f_bavail = 1;
  return result;
}

int __wrap_mkdir(const char* path, mode_t mode) {
  return strikes("mkdir", path) ? -1 : __real_mkdir(path, mode);
}

}  // extern "C"

int main(int argc, char** argv) {
  if (argc != 6) return 2;
  fault = argv[3];
  calls_left = std::strtol(argv[4], nullptr, 10);
  std::ofstream file(argv[5]);
  trace = &file;
  int status = 0;
  try {
    run(argv[1], argv[2]);
  } catch (const std::exception& failure) {
    const auto* error = dynamic_cast<const v3db::Error*>(&failure);
    status = error != nullptr && error->kind() == v3db::ErrorKind::kSystem ? 3 : 1;
    file << "error " << failure.what() << '\n';
  }
  trace = nullptr;
  return status;
}
