// The one place where a text file's encoding and line ends are undone.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "readers/input.h"
#include "readers/notice.h"

namespace v3db::readers {

// Whether the first bytes of a file are text, in any encoding.
bool is_text(std::string_view head);

// Converts from what a byte-order mark declares, or else from `encoding`, or else from UTF-16 if
// every other byte is zero. Other bytes pass unchecked.
Input as_utf8(Input input, const std::string& encoding);

// Reads each byte that is not part of UTF-8 as Windows-1252.
std::string repair_utf8(std::string_view text);

// The size of the line end (LF, CRLF or CR) that `text` starts with, or 0.
size_t line_end_size(std::string_view text);
size_t count_line_ends(std::string_view text);

class TextInput {
 public:
  TextInput(Input input, const ReadOptions& options);

  Input& input() { return input_; }
  const Input& input() const { return input_; }
  // Of the next byte, from 1.
  uint64_t line_number() const { return line_number_; }

  // The first lines, without consuming them: about a megabyte, or more if lines are long. `whole`
  // says whether that is all.
  std::string_view sample(bool& whole);
  // The next line without its end, as bytes that still need decode(). Valid until the next call.
  bool line(std::string_view& out);
  void consume(size_t bytes, size_t lines);

  // Valid UTF-8. Refuses stray bytes that are unlikely to be Western European letters.
  std::string decode(std::string_view text, uint64_t line);

  // Doubles a window in which the line or record that starts here did not end, within the limit.
  size_t widen(size_t window) const;
  void notify(const Message& message) const { notice_(message); }

  // With these settings, over the same UTF-8 once more.
  TextInput over(Input input) const { return {std::move(input), *this}; }

 private:
  TextInput(Input input, const TextInput& like);

  Input input_;
  Notice notice_;
  bool declared_;
  std::shared_ptr<bool> repaired_ = std::make_shared<bool>();  // the user is told once
  uint64_t line_number_ = 1;
};

}  // namespace v3db::readers
