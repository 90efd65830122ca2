// A stream of bytes that can be looked at before it is consumed, so that a pipe can be told apart
// by its content as a file can.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "v3db/error.h"

namespace v3db::readers {

class ByteStream {
 public:
  virtual ~ByteStream() = default;
  // Returns 0 only at the end. `size` is at least kLeastRead.
  virtual size_t read(char* out, size_t size) = 0;

  static constexpr size_t kLeastRead = size_t{16} << 10;
};

// What a message calls the file at `path`. Safe to print.
std::string name_of_input(const std::filesystem::path& path);

class OpenFile;

class Input {
 public:
  // "-" is standard input.
  explicit Input(const std::filesystem::path& path);
  Input(std::string name, std::unique_ptr<ByteStream> stream);

  // Safe to print.
  const std::string& name() const { return name_; }
  // Of the whole stream: known for a plain file, and for any stream whose end has been seen.
  std::optional<uint64_t> size() const { return size_; }
  uint64_t position() const { return position_; }

  // The next `size` bytes, or fewer at the end. Valid until the next peek.
  std::string_view peek(size_t size);
  // Consumes bytes that were peeked.
  void skip(size_t size);

  // Whether read_at works: the bytes are those of a plain file.
  bool seekable() const { return file_ != nullptr; }
  void read_at(uint64_t offset, char* out, size_t size) const;

  // `size` bytes of a plain file from `offset` on, as a file of their own. They must lie within it.
  Input slice(uint64_t offset, uint64_t size) const;

  // Whether the same bytes can be had again from the start, as a pipe's cannot.
  bool can_restart() const { return restart_ != nullptr; }
  Input restarted() const { return restart_(); }
  // What `decode`, such as a decompression, makes of the input. It is applied again on a restart.
  static Input through(Input input,
                       const std::function<std::unique_ptr<ByteStream>(Input)>& decode);

  // Throws "name: cause".
  [[noreturn]] void refuse(const Message& cause, ErrorKind kind = ErrorKind::kBadInput) const;

 private:
  friend Input as_seekable(Input input);

  static Input over(std::shared_ptr<const OpenFile> file, uint64_t start, uint64_t size);

  std::string name_;
  std::unique_ptr<ByteStream> stream_;
  std::shared_ptr<const OpenFile> file_;  // if it is a plain one
  uint64_t start_ = 0;                    // of the input within it
  std::function<Input()> restart_;
  std::optional<uint64_t> size_;
  uint64_t position_ = 0;
  std::string buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  bool ended_ = false;
};

// A plain file as it is, and any other input copied into memory.
Input as_seekable(Input input);

}  // namespace v3db::readers
