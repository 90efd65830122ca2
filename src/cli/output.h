// Results, on standard output or in the file of --out. A failed write is always an error.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>

#include "cli/interrupt.h"

namespace v3db::cli {

// Writes to standard output, unbuffered. If nobody reads it any more, the process ends in silence.
void print(std::string_view text);

// A file that gets all of its new content or keeps its old one. An empty path or "-" is standard
// output. A device, a pipe or a symbolic link is written through as it is.
class Output {
 public:
  // Fails now, before the work, if the file cannot be made, or if it exists and is one of `inputs`
  // or lies inside one.
  explicit Output(std::filesystem::path path,
                  std::initializer_list<std::filesystem::path> inputs = {});
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  bool is_standard_output() const { return path_.empty() || path_ == "-"; }
  // Safe to print.
  std::string name() const;

  void write(std::string_view bytes);
  // Writes `last_bytes` and puts the file in its place.
  void finish(std::string_view last_bytes = {});

 private:
  void open();
  void discard();

  Interruptible interruptible_;
  std::filesystem::path path_;
  bool in_place_ = false;
  std::string temporary_;
  int fd_ = -1;
};

}  // namespace v3db::cli
