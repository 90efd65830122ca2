#include "readers/text_input.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "json/utf8.h"
#include "readers/names.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

using namespace std::string_view_literals;

// Windows-1252 from 0x80 to 0x9f. The five bytes that it leaves out stand for themselves.
constexpr std::u16string_view kWindows1252 = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
static_assert(kWindows1252.size() == 32);

// Consumes no bytes, so that the mark reaches the converter and comes out as UTF-8's.
const char* marked_encoding(std::string_view head) {
  if (head.starts_with(json::kByteOrderMark)) return "UTF-8";
  if (head.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (head.starts_with("\xff\xfe")) return "UTF-16LE";
  if (head.starts_with("\xfe\xff")) return "UTF-16BE";
  return nullptr;
}

bool is_plain_character(char c) {
  return static_cast<uint8_t>(c) >= 0x20 || c == '\t' || c == '\n' || c == '\r';
}

const char* unmarked_utf16(std::string_view head) {
  head = head.substr(0, 512);
  size_t ascii[2] = {};
  for (size_t i = 0; i + 1 < head.size(); i += 2) {
    for (size_t low = 0; low < 2; ++low) {
      const char c = head[i + low];
      if (head[i + 1 - low] == 0 && is_plain_character(c) && (c & 0x80) == 0) ++ascii[low];
    }
  }
  if (head.size() < 8 || std::max(ascii[0], ascii[1]) * 2 < head.size() * 4 / 5) return nullptr;
  return ascii[0] > ascii[1] ? "UTF-16LE" : "UTF-16BE";
}

class ConvertedStream final : public ByteStream {
 public:
  ConvertedStream(Input input, std::string encoding)
      : input_(std::move(input)),
        encoding_(std::move(encoding)),
        state_(iconv_open("UTF-8", encoding_.c_str())) {
    if (reinterpret_cast<intptr_t>(state_) == -1) {
      input_.refuse(Message::of("{} {} is not known; `iconv -l` lists the names",
                                Option("encoding"), quote(encoding_)));
    }
  }
  ConvertedStream(const ConvertedStream&) = delete;
  ConvertedStream& operator=(const ConvertedStream&) = delete;
  ~ConvertedStream() override { iconv_close(state_); }

  size_t read(char* out, size_t size) override {
    size_t room = size;
    while (room == size) {
      const std::string_view bytes = input_.peek(kLeastRead);
      if (bytes.empty()) {
        // Some code pages hold a letter back in case an accent follows.
        iconv(state_, nullptr, nullptr, &out, &room);
        break;
      }
      char* from = const_cast<char*>(bytes.data());
      size_t left = bytes.size();
      iconv(state_, &from, &left, &out, &room);
      if (left == bytes.size() && room == size) {
        input_.refuse(
            fmt::format("byte {} is not valid {}; the file is truncated, damaged or in "
                        "another encoding",
                        input_.position(), printable(encoding_)));
      }
      input_.skip(bytes.size() - left);
    }
    return size - room;
  }

 private:
  Input input_;
  std::string encoding_;
  iconv_t state_;
};

// Western European words have an accent here and there; other scripts give runs of stray bytes.
bool looks_western(std::string_view text) {
  size_t run = 0;
  while (!text.empty()) {
    const size_t size = json::first_code_point(text).size;
    if (size == 1) run = 0;
    if (size == 0 && (++run > 2 || "\x81\x83\x8d\x8f\x90\x9d"sv.find(text[0]) != text.npos)) {
      return false;
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return true;
}

// Whether a few lines end outside quotes.
bool has_some_records(std::string_view text) {
  size_t line_ends = 0;
  bool in_quotes = false;
  for (size_t i = 0; i < text.size() && line_ends < 4; ++i) {
    if (text[i] == '"') in_quotes = !in_quotes;
    if (!in_quotes && line_end_size(text.substr(i)) == 1) ++line_ends;
  }
  return line_ends == 4;
}

}  // namespace

bool is_text(std::string_view head) {
  if (marked_encoding(head) != nullptr || unmarked_utf16(head) != nullptr) return true;
  // An id or a payload may hold the odd control character.
  const size_t plain = std::count_if(head.begin(), head.end(), is_plain_character);
  return (head.size() - plain) * 25 <= head.size();
}

Input as_utf8(Input input, const std::string& encoding) {
  const std::string_view head = input.peek(512);
  std::string from = encoding;
  if (const char* marked = marked_encoding(head)) from = marked;
  if (const char* guess = unmarked_utf16(head); guess != nullptr && from.empty()) from = guess;
  if (const std::string key = name_key(from); !from.empty() && key != "utf-8" && key != "utf8") {
    input = Input::through(std::move(input), [from](Input bytes) {
      return std::make_unique<ConvertedStream>(std::move(bytes), from);
    });
  }
  while (input.peek(3) == json::kByteOrderMark) input.skip(3);
  return input;
}

std::string repair_utf8(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const json::CodePoint point = json::first_code_point(text);
    const auto byte = static_cast<uint8_t>(text[0]);
    json::append_utf8(point.size != 0 ? point.value
                      : byte < 0xa0   ? kWindows1252[byte - 0x80]
                                      : byte,
                      out);
    text.remove_prefix(std::max<size_t>(point.size, 1));
  }
  return out;
}

size_t line_end_size(std::string_view text) {
  if (text.starts_with("\r\n")) return 2;
  return text.starts_with('\n') || text.starts_with('\r') ? 1 : 0;
}

size_t count_line_ends(std::string_view text) {
  size_t count = 0;
  for (size_t i = text.find('\n'); i != text.npos; i = text.find('\n', i + 1)) ++count;
  for (size_t i = text.find('\r'); i != text.npos; i = text.find('\r', i + 1)) {
    if (line_end_size(text.substr(i)) == 1) ++count;
  }
  return count;
}

TextInput::TextInput(Input input, const ReadOptions& options)
    : input_(as_utf8(std::move(input), options.encoding)),
      notice_(notice_of(options, input_.name())),
      declared_(!options.encoding.empty()) {}

TextInput::TextInput(Input input, const TextInput& like)
    : input_(std::move(input)),
      notice_(like.notice_),
      declared_(like.declared_),
      repaired_(like.repaired_),
      line_number_(like.line_number_) {}

std::string_view TextInput::sample(bool& whole) {
  for (size_t window = size_t{1} << 20;; window *= 2) {
    const std::string_view text = input_.peek(window);
    whole = text.size() < window;
    if (whole) return text;
    if (has_some_records(text) || window > kMaxLineBytes) {
      const size_t last = text.find_last_of("\r\n");
      if (last == text.npos) widen(window);
      return text.substr(0, last + 1);
    }
  }
}

size_t TextInput::widen(size_t window) const {
  if (window > kMaxLineBytes) {
    input_.refuse(fmt::format("line {} is longer than the limit of {} MiB, or opens a quote or a "
                              "bracket that nothing closes",
                              line_number_, kMaxLineBytes >> 20),
                  ErrorKind::kTooLarge);
  }
  // Two more bytes show the end of a line that is exactly at the limit.
  return 2 * window >= kMaxLineBytes ? kMaxLineBytes + 2 : 2 * window;
}

bool TextInput::line(std::string_view& out) {
  for (size_t window = 4096;; window = widen(window)) {
    const std::string_view text = input_.peek(window);
    if (text.empty()) return false;
    out = text.substr(0, text.find('\n'));
    out = out.substr(0, out.find('\r'));
    if (out.size() + 2 > window) continue;
    consume(out.size() + line_end_size(text.substr(out.size())), 1);
    // Files that were joined end to end keep their marks.
    if (out.starts_with(json::kByteOrderMark) && out.substr(3, 1) != " ") out.remove_prefix(3);
    return true;
  }
}

void TextInput::consume(size_t bytes, size_t lines) {
  input_.skip(bytes);
  line_number_ += lines;
}

std::string TextInput::decode(std::string_view text, uint64_t line) {
  if (is_utf8(text)) return std::string(text);
  if (!declared_ && !looks_western(text)) {
    input_.refuse(
        Message::of("line {} is not UTF-8; name the file's code page, such as {}, gbk or cp932, or "
                    "pass {} to read stray bytes as Windows-1252",
                    line, Option("encoding", "cp1251"), Option("encoding", "utf-8")));
  }
  if (!std::exchange(*repaired_, true)) {
    notify(Message::of(
        "line {} is not UTF-8, so stray bytes are read as Windows-1252; {} names another code page",
        line, Option("encoding")));
  }
  return repair_utf8(text);
}

}  // namespace v3db::readers
