#include "tuning/judgements.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <vector>

#include "v3db/error.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db::tuning {
namespace {

using Fields = std::vector<std::string>;

// A field may be in double quotes, where two stand for one. Empty fields at the end are dropped.
Fields split_fields(std::string_view line, char separator) {
  Fields fields(1);
  bool quoted = false;
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"' && quoted && line.substr(i).starts_with("\"\"")) {
      fields.back() += line[++i];
    } else if (line[i] == '"' && (quoted || fields.back().empty())) {
      quoted = !quoted;
    } else if (!quoted && (line[i] == separator || (separator == ' ' && line[i] == '\t'))) {
      if (separator != ' ' || !fields.back().empty()) fields.emplace_back();
    } else if (quoted || line[i] != ' ' || !fields.back().empty()) {
      fields.back() += line[i];
    }
  }
  for (std::string& field : fields) field.erase(field.find_last_not_of(" \t") + 1);
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

// None unless the fields are a judgement.
std::optional<double> grade_in(const Fields& fields) {
  if (fields.size() != 3 && fields.size() != 4) return std::nullopt;
  std::string text = fields.back();
  std::ranges::replace(text, ',', '.');
  double grade = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), grade);
  const bool whole_field = error == std::errc() && end == text.data() + text.size();
  return whole_field && std::isfinite(grade) ? std::optional(grade) : std::nullopt;
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const size_t end = std::min(text.find_first_of("\r\n"), text.size());
    lines.push_back(text.substr(0, end));
    text.remove_prefix(std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1)));
  }
  return lines;
}

// The separator, and the number of fields, that make judgements of the most lines.
std::pair<char, size_t> layout_of(const std::vector<std::string_view>& lines) {
  std::pair<char, size_t> best = {'\t', 3};
  size_t most = 0;
  for (const char separator : {'\t', ';', ',', ' '}) {
    size_t with_fields[5] = {};
    for (size_t i = 0; i < std::min<size_t>(lines.size(), 200); ++i) {
      const Fields fields = split_fields(lines[i], separator);
      if (!grade_in(fields) || ++with_fields[fields.size()] <= most) continue;
      most = with_fields[fields.size()];
      best = {separator, fields.size()};
    }
  }
  return best;
}

}  // namespace

Judgements read_judgements(const std::filesystem::path& path) {
  const std::string text = read_text(path, size_t{1} << 30);
  const std::vector<std::string_view> lines = lines_of(text);
  const auto [separator, width] = layout_of(lines);
  const std::string name = printable(path.string());
  Judgements judgements;
  std::optional<std::string> iteration;
  for (size_t i = 0; i < lines.size(); ++i) {
    const auto refuse = [&](const std::string& why) {
      throw Error(ErrorKind::kBadInput, fmt::format("{}, line {}: {}", name, i + 1, why));
    };
    const Fields fields = split_fields(lines[i], separator);
    const std::optional<double> grade = fields.size() == width ? grade_in(fields) : std::nullopt;
    if (fields.empty() || (!grade && judgements.empty())) continue;
    if (!grade) refuse(quote(lines[i]) + " is not a query, a document and a grade");
    // TREC's second field is one constant. Anything else means that the columns are different ones.
    if (!iteration) iteration = fields[1];
    if (width == 4 && fields[1] != *iteration) {
      refuse("with four columns the second must not vary; keep only query, document and grade");
    }
    const auto [at, is_new] = judgements[fields[0]].emplace(fields[width - 2], *grade);
    if (!is_new && at->second != *grade) refuse(quote(at->first) + " has another grade already");
  }
  if (judgements.empty()) {
    throw Error(ErrorKind::kBadInput, name + " has no line of a query, a document and a grade");
  }
  return judgements;
}

}  // namespace v3db::tuning
