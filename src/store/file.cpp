#include "store/file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#include <xxhash.h>
#ifdef V3DB_XXHASH_DISPATCH
#include <xxh_x86dispatch.h>
#endif

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "v3db/text.h"

namespace v3db::store {
namespace {

constexpr uint64_t kWritebackBytes = uint64_t{32} << 20;
constexpr size_t kMostBytesToGrowInto = size_t{32} << 20;

bool means_absent(int code) { return code == ENOENT || code == ENOTDIR; }

// Moves `offset` past what it wrote, even if it fails.
void write_at(const Descriptor& fd, const Path& path, uint64_t& offset, ByteSpan bytes) {
  if (::lseek(fd.get(), static_cast<off_t>(offset), SEEK_SET) < 0) throw_system("write", path);
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd.get(), bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) throw_system("write", path);
    bytes = bytes.subspan(written);
    offset += written;
  }
}

struct stat status_of(const Descriptor& fd, const Path& path) {
  struct stat status{};
  if (::fstat(fd.get(), &status) != 0) throw_system("examine", path);
  return status;
}

uint64_t written_ns(const struct stat& status) {
  return static_cast<uint64_t>(status.st_mtim.tv_sec) * 1000000000 + status.st_mtim.tv_nsec;
}

std::array<uint64_t, 4> identity_of(const struct stat& status) {
  return {status.st_dev, status.st_ino, static_cast<uint64_t>(status.st_size), written_ns(status)};
}

}  // namespace

void throw_system(std::string_view action, const Path& path, int code) {
  std::string message = "cannot " + std::string(action) + " " + shown(path) + ": " +
                        std::generic_category().message(code);
  if (code == ENOSPC || code == EDQUOT) message += ". Free some space and try again";
  throw Error(ErrorKind::kSystem, message);
}

// O_NONBLOCK, so that a pipe in a file's place cannot hang the caller.
std::optional<Descriptor> open_existing(const Path& path) {
  const int fd = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (fd >= 0) return Descriptor(fd);
  if (means_absent(errno)) return std::nullopt;
  throw_system("open", path);
}

// Never writes through a name that is there already, which could be a link or open to others.
Descriptor create_private(const Path& path) {
  remove_file(path);
  const int fd = ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd < 0) throw_system("create", path);
  return Descriptor(fd);
}

std::string shown(const Path& path) { return printable(path.string()); }

Damage::Damage(Path file, std::string_view why)
    : Error(ErrorKind::kDamaged,
            shown(file) + " is damaged: " + std::string(why) + ". Restore it from a backup"),
      file_(std::move(file)) {}

uint64_t checksum(ByteSpan bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

uint64_t checksum_of_joined(std::span<const ByteSpan> pieces) {
  const std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state(XXH3_createState(),
                                                                              XXH3_freeState);
  if (!state) throw std::bad_alloc();
  XXH3_64bits_reset(state.get());
  for (const ByteSpan piece : pieces) XXH3_64bits_update(state.get(), piece.data(), piece.size());
  return XXH3_64bits_digest(state.get());
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

std::optional<MappedFile> MappedFile::open(const Path& path, const MappedFile* earlier) {
  const std::optional<Descriptor> fd = open_existing(path);
  if (!fd) return std::nullopt;
  const struct stat status = status_of(*fd, path);
  if (!S_ISREG(status.st_mode)) throw Damage(path, "it is not a regular file");
  MappedFile file(path);
  file.identity_ = identity_of(status);
  const auto size = static_cast<size_t>(status.st_size);
  const bool is_reopened = earlier != nullptr && earlier->is_same_file(file);
  if (is_reopened && size <= earlier->mapped_bytes_) {
    file.mapping_ = earlier->mapping_;
    file.mapped_bytes_ = earlier->mapped_bytes_;
  } else if (size > 0) {
    const size_t length = size + (is_reopened ? std::min(size, kMostBytesToGrowInto) : 0);
    void* address = ::mmap(nullptr, length, PROT_READ, MAP_SHARED, fd->get(), 0);
    if (address == MAP_FAILED) throw_system("map", path);
    file.mapping_.reset(static_cast<uint8_t*>(address),
                        [length](uint8_t* at) { ::munmap(at, length); });
    file.mapped_bytes_ = length;
  }
  file.bytes_ = {file.mapping_.get(), size};
  return file;
}

bool MappedFile::is_current() const {
  struct stat status{};
  return ::stat(path_.c_str(), &status) == 0 && identity_of(status) == identity_;
}

void MappedFile::release() const {
  ::madvise(const_cast<uint8_t*>(bytes_.data()), bytes_.size(), MADV_DONTNEED);
}

NewFile::NewFile(Path path, Path draft)
    : path_(std::move(path)), draft_(std::move(draft)), fd_(create_private(draft_)) {}

NewFile::~NewFile() {
  if (!renamed_) ::unlink(draft_.c_str());
}

void NewFile::overwrite(uint64_t offset, ByteSpan bytes) { write_at(fd_, path_, offset, bytes); }

void NewFile::append(ByteSpan bytes) {
  write_at(fd_, path_, size_, bytes);
#ifdef __linux__
  // The disk then works while the processor trains, and sync() has little left to wait for.
  if (size_ - writeback_from_ >= kWritebackBytes) {
    ::sync_file_range(fd_.get(), writeback_from_, size_ - writeback_from_, SYNC_FILE_RANGE_WRITE);
    writeback_from_ = size_;
  }
#endif
}

void NewFile::read(uint64_t offset, std::span<uint8_t> out) const {
  while (!out.empty()) {
    const ssize_t got = ::pread(fd_.get(), out.data(), out.size(), offset);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) throw_system("read", draft_, got == 0 ? EIO : errno);
    out = out.subspan(got);
    offset += got;
  }
}

void NewFile::sync() {
  if (::fsync(fd_.get()) != 0) throw_system("sync", path_);
}

void NewFile::rename() {
  if (::rename(draft_.c_str(), path_.c_str()) != 0) throw_system("put in place", path_);
  renamed_ = true;
}

FileEnd::FileEnd(Path path, uint64_t offset)
    : path_(std::move(path)),
      fd_(::open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_NONBLOCK)),
      offset_(offset) {
  if (fd_.get() < 0) throw_system("write", path_);
}

void FileEnd::append(ByteSpan bytes) { write_at(fd_, path_, offset_, bytes); }

void FileEnd::cut(uint64_t size) {
  if (::ftruncate(fd_.get(), static_cast<off_t>(size)) != 0) throw_system("shorten", path_);
  offset_ = size;
}

void FileEnd::reserve(uint64_t bytes) const {
  constexpr uint64_t kBlockBytes = 512;
  if (static_cast<uint64_t>(status_of(fd_, path_).st_blocks) * kBlockBytes >= offset_ + bytes)
    return;
  // More than is asked for, so that few calls have anything to do.
  ::fallocate(fd_.get(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(offset_),
              static_cast<off_t>(bytes + bytes / 8));
}

void FileEnd::sync() {
  if (::fsync(fd_.get()) != 0) throw_system("sync", path_);
}

std::vector<Path> make_folders(const Path& folder) {
  std::vector<Path> missing;
  for (Path path = folder; path.has_relative_path() && !is_present(path);
       path = path.parent_path()) {
    missing.push_back(path);
  }
  std::vector<Path> made;
  for (auto path = missing.rbegin(); path != missing.rend(); ++path) {
    if (::mkdir(path->c_str(), 0700) == 0) {
      made.insert(made.begin(), *path);
    } else if (errno != EEXIST) {
      const int code = errno;
      for (const Path& undone : made) ::rmdir(undone.c_str());
      throw_system("create the folder", *path, code);
    }
  }
  return made;
}

std::vector<std::string> list_folder(const Path& folder) {
  std::vector<std::string> names;
  std::error_code code;
  for (std::filesystem::directory_iterator entry(folder, code), end; !code && entry != end;
       entry.increment(code)) {
    names.push_back(entry->path().filename().string());
  }
  if (code && !means_absent(code.value())) throw_system("list", folder, code.value());
  std::ranges::sort(names);
  return names;
}

void sync_folder(const Path& folder) {
  const std::optional<Descriptor> fd = open_existing(folder);
  if (!fd) throw_system("sync", folder, ENOENT);
  // EINVAL and EROFS: this file system has nothing to sync for a folder.
  if (::fsync(fd->get()) != 0 && errno != EINVAL && errno != EROFS) throw_system("sync", folder);
}

bool is_present(const Path& path) {
  struct stat status{};
  if (::lstat(path.c_str(), &status) == 0) return true;
  if (means_absent(errno)) return false;
  throw_system("examine", path);
}

void remove_file(const Path& path) {
  if (::unlink(path.c_str()) != 0 && !means_absent(errno)) throw_system("remove", path);
}

std::optional<uint64_t> free_bytes(const Path& folder) {
  struct statvfs disk{};
  if (::statvfs(folder.c_str(), &disk) != 0 || disk.f_blocks == 0) return std::nullopt;
  return uint64_t{disk.f_bavail} * disk.f_frsize;
}

std::optional<int64_t> written_ms(const Path& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) != 0) return std::nullopt;
  return written_ns(status) / 1000000;
}

bool set_written_ms(const Path& path, int64_t time_ms) {
  const timespec times[2] = {{0, UTIME_OMIT}, {time_ms / 1000, time_ms % 1000 * 1000000}};
  return ::utimensat(AT_FDCWD, path.c_str(), times, 0) == 0;
}

}  // namespace v3db::store
