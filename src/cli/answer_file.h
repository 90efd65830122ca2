// A file of one answer, however it is indented, or of one on each line.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/answer.h"

namespace v3db::cli {

// Errors name the file. They are kRejected if a line has the form of an answer but cannot be a true
// one, and kBadInput if it has not.
class AnswerFile {
 public:
  explicit AnswerFile(const std::filesystem::path& path);
  AnswerFile(const AnswerFile&) = delete;
  AnswerFile& operator=(const AnswerFile&) = delete;

  size_t size() const { return lines_.size(); }
  // That of `row`, or else the only one.
  Answer one(std::optional<uint64_t> row) const;
  std::vector<Answer> all() const;

 private:
  std::string name_;
  std::string text_;
  std::vector<std::string_view> lines_;  // at least one
};

}  // namespace v3db::cli
