// The system calls that storage rests on. Failures throw Error(kSystem), naming the file.
#pragma once

#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <memory>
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

[[noreturn]] void throw_system(std::string_view action, const Path& path, int code = errno);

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
uint64_t checksum_of_joined(std::span<const ByteSpan> pieces);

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

// For reading. None if there is no such file or folder.
std::optional<Descriptor> open_existing(const Path& path);
// An empty file for its owner only, in place of whatever had the name.
Descriptor create_private(const Path& path);

// A whole file as it was when it was opened, read-only. It stays readable after its name is removed
// or given to another file.
class MappedFile {
 public:
  // None if there is no such file. If `earlier` is this file before it grew, the two usually share
  // a mapping, so the pages that were touched need not be found again.
  static std::optional<MappedFile> open(const Path& path, const MappedFile* earlier = nullptr);

  const Path& path() const { return path_; }
  ByteSpan bytes() const { return bytes_; }
  // Whether the path still names this file, unchanged. The mapping keeps its inode number from
  // being reused.
  bool is_current() const;
  // Whether the two are one file, though it may have changed between their openings.
  bool is_same_file(const MappedFile& other) const {
    return identity_[0] == other.identity_[0] && identity_[1] == other.identity_[1];
  }
  // Takes what was read off this process's resident memory. The bytes stay readable.
  void release() const;

 private:
  explicit MappedFile(Path path) : path_(std::move(path)) {}

  Path path_;
  std::shared_ptr<const uint8_t> mapping_;
  size_t mapped_bytes_ = 0;  // may reach beyond the end of the file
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
  // Over bytes that were appended.
  void overwrite(uint64_t offset, ByteSpan bytes);
  // Safe to call from many threads.
  void read(uint64_t offset, std::span<uint8_t> out) const;
  void sync();
  // The name that rename() will give it.
  void set_path(Path path) { path_ = std::move(path); }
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

// A file that exists, and is written on from `offset`.
class FileEnd {
 public:
  FileEnd(Path path, uint64_t offset);

  void append(ByteSpan bytes);
  // Drops all that lies beyond `size`.
  void cut(uint64_t size);
  // Has the disk set aside about this much beyond the end, if it can. cut() gives it back.
  void reserve(uint64_t bytes) const;
  void sync();
  // Where the next byte goes. It counts what a failed append() did write.
  uint64_t offset() const { return offset_; }

 private:
  Path path_;
  Descriptor fd_;
  uint64_t offset_;
};

// Makes the folder and any missing parents. Returns those that it made, innermost first.
std::vector<Path> make_folders(const Path& folder);
// Sorted names; none if the folder does not exist.
std::vector<std::string> list_folder(const Path& folder);
void sync_folder(const Path& folder);
// What another descriptor wrote.
inline void sync_file(const Path& file) { sync_folder(file); }
bool is_present(const Path& path);
// A file that is already gone is no failure.
void remove_file(const Path& path);

// What the disk has left for this user. None if it does not say.
std::optional<uint64_t> free_bytes(const Path& folder);
// When a file was last written, in milliseconds since 1970. None if that cannot be read.
std::optional<int64_t> written_ms(const Path& path);
// Changes that time alone. Returns false if the system refuses.
bool set_written_ms(const Path& path, int64_t time_ms);

}  // namespace v3db::store
