#include "cli/answer_file.h"

#include <fmt/format.h>

#include <algorithm>

#include "cli/command.h"
#include "cli/display.h"
#include "cli/inputs.h"
#include "v3db/error.h"
#include "v3db/json.h"

namespace v3db::cli {
namespace {

// The answers of a file with one on each line; otherwise the whole text, which may be indented.
std::vector<std::string_view> split_answers(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    const size_t last = line.find_last_not_of(" \t\r");
    if (last == std::string_view::npos) continue;
    if (line.front() != '{' || line[last] != '}') return {text};
    lines.push_back(line);
  }
  return lines;
}

}  // namespace

AnswerFile::AnswerFile(const std::filesystem::path& path)
    : name_(name_of_file(path)),
      text_(read_text(path, kMaxAnswerBytes)),
      lines_(split_answers(text_)) {
  if (lines_.empty()) refuse(name_ + " is empty. 'v3db search --out FILE' writes an answer");
}

Answer AnswerFile::one(std::optional<uint64_t> row) const {
  if (row ? *row >= size() : size() > 1) {
    refuse(fmt::format("{} holds {}. Choose one with --row, from 0 to {}", name_,
                       show_count(size(), "answer"), size() - 1));
  }
  JsonFault fault = JsonFault::kMalformed;
  Result<Answer> answer = answer_from_json(lines_[row.value_or(0)], &fault);
  if (answer.ok()) return std::move(*answer);
  const std::string place = size() > 1 ? fmt::format("{}, row {}", name_, row.value_or(0)) : name_;
  throw Error(fault == JsonFault::kRejected ? ErrorKind::kRejected : ErrorKind::kBadInput,
              place + ": " + answer.message());
}

std::vector<Answer> AnswerFile::all() const {
  std::vector<Answer> answers;
  // Nothing is reserved, since the lines may not be answers.
  while (answers.size() < size()) answers.push_back(one(answers.size()));
  return answers;
}

}  // namespace v3db::cli
