#include "readers/compression.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#define ZLIB_CONST
#include <zlib.h>

namespace v3db::readers {
namespace {

// Answers and lists of ids shrink about tenfold at best, and deflate's limit is a thousandfold.
constexpr uint64_t kFreeExpansionBytes = uint64_t{16} << 20;
constexpr uint64_t kMaxExpansion = 32;

class InflatedStream final : public ByteStream {
 public:
  InflatedStream(Input input, bool is_gzip, Use use)
      : input_(std::move(input)), is_gzip_(is_gzip), use_(use) {
    if (inflateInit2(&state_, is_gzip ? MAX_WBITS + 16 : -MAX_WBITS) != Z_OK)
      throw std::bad_alloc();
  }
  InflatedStream(const InflatedStream&) = delete;
  InflatedStream& operator=(const InflatedStream&) = delete;
  ~InflatedStream() override { inflateEnd(&state_); }

  size_t read(char* out, size_t size) override {
    const auto room = static_cast<uInt>(std::min(size, size_t{1} << 20));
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
      } else if (outcome != Z_OK) {
        input_.refuse(fmt::format("the {} data is {}; copy or download the file again",
                                  is_gzip_ ? "gzip" : "zip",
                                  outcome == Z_BUF_ERROR ? "truncated" : "damaged"));
      }
    }
    inflated_ += room - state_.avail_out;
    if (use_ == Use::kHeldWhole &&
        inflated_ > kFreeExpansionBytes + kMaxExpansion * input_.position()) {
      input_.refuse(fmt::format("it unpacks to more than {} times its size; if that is meant, "
                                "unpack it first",
                                kMaxExpansion),
                    ErrorKind::kTooLarge);
    }
    return room - state_.avail_out;
  }

 private:
  Input input_;
  bool is_gzip_;
  Use use_;
  z_stream state_{};
  bool between_members_ = false;
  uint64_t inflated_ = 0;
};

class CheckedStream final : public ByteStream {
 public:
  CheckedStream(Input input, uint32_t crc) : input_(std::move(input)), stated_(crc) {}

  size_t read(char* out, size_t size) override {
    const std::string_view bytes = input_.peek(std::min(size, size_t{1} << 20));
    // zlib takes no bytes as a request for the first value.
    if (!bytes.empty())
      crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    if (bytes.empty() && crc_ != stated_) {
      input_.refuse("the zip data is damaged; copy or download the file again");
    }
    input_.skip(bytes.size());
    return bytes.copy(out, size);
  }

 private:
  Input input_;
  uint32_t stated_;
  uLong crc_ = 0;
};

Input inflated(Input input, bool is_gzip, Use use) {
  return Input::through(std::move(input), [=](Input bytes) {
    return std::make_unique<InflatedStream>(std::move(bytes), is_gzip, use);
  });
}

}  // namespace

bool is_gzip(Input& input) { return input.peek(3) == "\x1f\x8b\x08"; }

Input gunzip(Input input) { return inflated(std::move(input), true, Use::kStreamed); }

Input unzip_member(Input input, bool is_deflated, uint32_t crc) {
  if (is_deflated) input = inflated(std::move(input), false, Use::kStreamed);
  return Input::through(std::move(input), [=](Input bytes) {
    return std::make_unique<CheckedStream>(std::move(bytes), crc);
  });
}

Input open_unzipped(const std::filesystem::path& path, Use use) {
  Input input(path);
  return is_gzip(input) ? inflated(std::move(input), true, use) : std::move(input);
}

}  // namespace v3db::readers
