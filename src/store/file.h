// The system calls that storage rests on. Failures throw Error(kSystem), naming the file.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "v3db/error.h"

namespace v3db::store {

using Path = std::filesystem::path;

// A path as a message shows it.
std::string shown(const Path& path);

// A stored file is missing, or is not what was written.
class Damage : public Error {
 public:
  Damage(Path file, std::string_view why);
  const Path& file() const { return file_; }

 private:
  Path file_;
};

// XXH3. It finds accidents, not forgery: that is the commitment's job.
uint64_t checksum(ByteSpan bytes);

class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  int get() const { return fd_; }

 private:
  int fd_;
};

// A whole file, read-only. It stays readable after its name is removed or given to another file.
class MappedFile {
 public:
  // None if there is no such file.
  static std::optional<MappedFile> open(const Path& path);
  MappedFile(MappedFile&& other) noexcept;
  MappedFile& operator=(MappedFile&&) = delete;
  ~MappedFile();

  const Path& path() const { return path_; }
  ByteSpan bytes() const { return bytes_; }
  // Whether the path still names this file, unchanged. The mapping keeps its inode number from
  // being reused.
  bool is_current() const;
  // Takes what was read off this process's resident memory. The bytes stay readable.
  void release() const;

 private:
  explicit MappedFile(Path path) : path_(std::move(path)) {}

  Path path_;
  ByteSpan bytes_;
  std::array<uint64_t, 4> identity_{};  // device, inode, size and time of the last write
};

inline constexpr std::string_view kPartialSuffix = ".partial";

// A file for its owner only. It is written under another name, and removed unless it is renamed.
class NewFile {
 public:
  explicit NewFile(const Path& path) : NewFile(path, path.string().append(kPartialSuffix)) {}
  NewFile(Path path, Path draft);
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;
  ~NewFile();

  const Path& path() const { return path_; }
  uint64_t size() const { return size_; }
  void append(ByteSpan bytes);
  // Safe to call from many threads.
  void read(uint64_t offset, std::span<uint8_t> out) const;
  void sync();
  // The new name is durable once the folder is synced.
  void rename();

 private:
  Path path_;
  Path draft_;
  Descriptor fd_;
  uint64_t size_ = 0;
  uint64_t writeback_from_ = 0;
  bool renamed_ = false;
};

// Makes the folder and any missing parents. Returns those that it made, innermost first.
std::vector<Path> make_folders(const Path& folder);
// Sorted names; none if the folder does not exist.
std::vector<std::string> list_folder(const Path& folder);
void sync_folder(const Path& folder);
bool is_present(const Path& path);
// A file that is already gone is no failure.
void remove_file(const Path& path);

enum class Lock : uint8_t { kShared, kExclusive };
// Waits for an advisory lock, which ends with the descriptor or the process. None if the path does
// not exist, or was removed during the wait.
std::optional<Descriptor> lock_path(const Path& path, Lock lock);
// Creates an empty file and locks it exclusively.
Descriptor create_locked(const Path& path);
// When the file was created, in milliseconds since 1970, if create_locked's lock is still held.
std::optional<int64_t> locked_since(const Path& path);

}  // namespace v3db::store
