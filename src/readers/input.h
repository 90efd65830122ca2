// A stream of bytes that can be looked at before it is consumed, so that a pipe can be told apart
// by its content as a file can.
#pragma once

#include <cstdint>
#include <filesystem>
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
  bool seekable() const { return descriptor_ >= 0; }
  void read_at(uint64_t offset, char* out, size_t size) const;

  // Throws "name: cause".
  [[noreturn]] void refuse(const std::string& cause, ErrorKind kind = ErrorKind::kBadInput) const;

 private:
  std::string name_;
  std::unique_ptr<ByteStream> stream_;
  int descriptor_ = -1;  // owned by stream_
  std::optional<uint64_t> size_;
  uint64_t position_ = 0;
  std::string buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  bool ended_ = false;
};

bool is_gzip(Input& input);
Input gunzip(Input input);
// Opens a file whose first bytes cannot be mistaken for gzip's, and decompresses it if need be.
Input open_unzipped(const std::filesystem::path& path);

}  // namespace v3db::readers
