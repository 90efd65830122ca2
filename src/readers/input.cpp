#include "readers/input.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "v3db/text.h"

namespace v3db::readers {
namespace {

std::string unreadable() { return "cannot be read: " + std::generic_category().message(errno); }

}  // namespace

class OpenFile {
 public:
  OpenFile(std::string name, int descriptor) : name_(std::move(name)), descriptor_(descriptor) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { ::close(descriptor_); }

  const std::string& name() const { return name_; }

  // Without an offset, from where the last such read ended.
  size_t read(char* out, size_t size, std::optional<uint64_t> offset) const {
    for (;;) {
      const ssize_t got = offset ? ::pread(descriptor_, out, size, static_cast<off_t>(*offset))
                                 : ::read(descriptor_, out, size);
      if (got >= 0) return got;
      if (errno != EINTR) throw Error(ErrorKind::kSystem, name_ + ": " + unreadable());
    }
  }

 private:
  std::string name_;
  int descriptor_;
};

namespace {

class FileStream final : public ByteStream {
 public:
  explicit FileStream(std::shared_ptr<const OpenFile> file, std::optional<uint64_t> offset = {},
                      uint64_t size = UINT64_MAX)
      : file_(std::move(file)), offset_(offset), left_(size) {}

  size_t read(char* out, size_t size) override {
    const size_t got = file_->read(out, std::min<uint64_t>(size, left_), offset_);
    if (offset_) *offset_ += got;
    left_ -= got;
    return got;
  }

 private:
  std::shared_ptr<const OpenFile> file_;
  std::optional<uint64_t> offset_;
  uint64_t left_;
};

}  // namespace

std::string name_of_input(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : printable(path.string());
}

Input::Input(std::string name, std::unique_ptr<ByteStream> stream)
    : name_(std::move(name)), stream_(std::move(stream)) {}

Input::Input(const std::filesystem::path& path) : name_(name_of_input(path)) {
  const int file = path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0 && errno == ENOENT) refuse("there is no such file");
  if (file < 0) refuse(unreadable(), ErrorKind::kSystem);
  const auto opened = std::make_shared<const OpenFile>(name_, file);
  stream_ = std::make_unique<FileStream>(opened);
  struct stat status{};
  if (::fstat(file, &status) != 0) refuse(unreadable(), ErrorKind::kSystem);
  if (S_ISDIR(status.st_mode)) refuse("this is a folder; name a file in it");
  if (S_ISREG(status.st_mode) && status.st_size > 0 && ::lseek(file, 0, SEEK_CUR) == 0) {
    file_ = opened;
    restart_ = [opened, size = status.st_size] { return over(opened, 0, size); };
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
    const size_t got = file_->read(out + done, size - done, start_ + offset + done);
    if (got == 0) refuse("the file became shorter while it was read");
    done += got;
  }
}

Input Input::over(std::shared_ptr<const OpenFile> file, uint64_t start, uint64_t size) {
  Input input(file->name(), std::make_unique<FileStream>(file, start, size));
  input.restart_ = [=] { return over(file, start, size); };
  input.file_ = std::move(file);
  input.start_ = start;
  input.size_ = size;
  return input;
}

Input Input::slice(uint64_t offset, uint64_t size) const {
  return over(file_, start_ + offset, size);
}

Input Input::through(Input input, const std::function<std::unique_ptr<ByteStream>(Input)>& decode) {
  const std::function<Input()> restart = input.restart_;
  std::string name = input.name();
  Input decoded(std::move(name), decode(std::move(input)));
  if (restart) decoded.restart_ = [=] { return through(restart(), decode); };
  return decoded;
}

void Input::refuse(const Message& cause, ErrorKind kind) const {
  throw Error(kind, Message(name_ + ": ") + cause);
}

Input as_seekable(Input input) {
  if (input.seekable()) return input;
  const int copy = ::memfd_create("v3db-input", MFD_CLOEXEC);
  if (copy < 0) input.refuse(unreadable(), ErrorKind::kSystem);
  auto file = std::make_shared<const OpenFile>(input.name(), copy);
  for (std::string_view bytes; !(bytes = input.peek(size_t{1} << 20)).empty();) {
    const ssize_t written = ::write(copy, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) input.refuse(unreadable(), ErrorKind::kSystem);
    if (written > 0) input.skip(written);
  }
  return Input::over(std::move(file), 0, input.position());
}

}  // namespace v3db::readers
