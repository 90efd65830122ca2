#include "readers/input.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "v3db/text.h"

#define ZLIB_CONST
#include <zlib.h>

namespace v3db::readers {
namespace {

std::string unreadable() { return "cannot be read: " + std::generic_category().message(errno); }

class FileStream final : public ByteStream {
 public:
  FileStream(std::string name, int descriptor) : name_(std::move(name)), descriptor_(descriptor) {}
  FileStream(const FileStream&) = delete;
  FileStream& operator=(const FileStream&) = delete;
  ~FileStream() override { ::close(descriptor_); }

  size_t read(char* out, size_t size) override {
    for (;;) {
      const ssize_t got = ::read(descriptor_, out, size);
      if (got >= 0) return got;
      if (errno != EINTR) throw Error(ErrorKind::kSystem, name_ + ": " + unreadable());
    }
  }

 private:
  std::string name_;
  int descriptor_;
};

class GzipStream final : public ByteStream {
 public:
  explicit GzipStream(Input input) : input_(std::move(input)) {
    if (inflateInit2(&state_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  GzipStream(const GzipStream&) = delete;
  GzipStream& operator=(const GzipStream&) = delete;
  ~GzipStream() override { inflateEnd(&state_); }

  size_t read(char* out, size_t size) override {
    const auto room = static_cast<uInt>(std::min(size, size_t{1} << 30));
    state_.next_out = reinterpret_cast<Bytef*>(out);
    state_.avail_out = room;
    while (state_.avail_out == room) {
      const std::string_view bytes = input_.peek(kLeastRead);
      if (bytes.empty() && between_members_) return 0;
      state_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
      state_.avail_in = static_cast<uInt>(bytes.size());
      const int outcome = inflate(&state_, Z_NO_FLUSH);
      input_.skip(bytes.size() - state_.avail_in);
      between_members_ = outcome == Z_STREAM_END;
      if (between_members_) {
        inflateReset(&state_);
      } else if (outcome == Z_BUF_ERROR) {
        input_.refuse("the gzip data is truncated; copy or download the file again");
      } else if (outcome != Z_OK) {
        input_.refuse("the gzip data is damaged; copy or download the file again");
      }
    }
    return room - state_.avail_out;
  }

 private:
  Input input_;
  z_stream state_{};
  bool between_members_ = false;
};

}  // namespace

Input::Input(std::string name, std::unique_ptr<ByteStream> stream)
    : name_(std::move(name)), stream_(std::move(stream)) {}

Input::Input(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : printable(path.string())) {
  const int file = path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0 && errno == ENOENT) refuse("there is no such file");
  if (file < 0) refuse(unreadable(), ErrorKind::kSystem);
  stream_ = std::make_unique<FileStream>(name_, file);
  struct stat status{};
  if (::fstat(file, &status) != 0) refuse(unreadable(), ErrorKind::kSystem);
  if (S_ISDIR(status.st_mode)) refuse("this is a folder; name a file in it");
  if (S_ISREG(status.st_mode) && status.st_size > 0 && ::lseek(file, 0, SEEK_CUR) == 0) {
    descriptor_ = file;
    size_ = status.st_size;
  }
}

std::string_view Input::peek(size_t size) {
  if (end_ - begin_ < size && !ended_) {
    std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
    end_ -= std::exchange(begin_, 0);
    while (end_ < size && !ended_) {
      // The buffer grows with the bytes that arrive, never with a length that they claim.
      if (buffer_.size() - end_ < ByteStream::kLeastRead) {
        buffer_.resize(2 * buffer_.size() + 2 * ByteStream::kLeastRead);
      }
      const size_t got = stream_->read(&buffer_[end_], buffer_.size() - end_);
      end_ += got;
      ended_ = got == 0;
    }
    if (ended_) size_ = position_ + end_;
  }
  return {buffer_.data() + begin_, std::min(size, end_ - begin_)};
}

void Input::skip(size_t size) {
  begin_ += size;
  position_ += size;
}

void Input::read_at(uint64_t offset, char* out, size_t size) const {
  for (size_t done = 0; done < size;) {
    const ssize_t got =
        ::pread(descriptor_, out + done, size - done, static_cast<off_t>(offset + done));
    if (got == 0) refuse("the file became shorter while it was read");
    if (got < 0 && errno != EINTR) refuse(unreadable(), ErrorKind::kSystem);
    if (got > 0) done += got;
  }
}

void Input::refuse(const std::string& cause, ErrorKind kind) const {
  throw Error(kind, name_ + ": " + cause);
}

bool is_gzip(Input& input) { return input.peek(3) == "\x1f\x8b\x08"; }

Input gunzip(Input input) {
  std::string name = input.name();
  return {std::move(name), std::make_unique<GzipStream>(std::move(input))};
}

Input open_unzipped(const std::filesystem::path& path) {
  Input input(path);
  return is_gzip(input) ? gunzip(std::move(input)) : std::move(input);
}

}  // namespace v3db::readers
