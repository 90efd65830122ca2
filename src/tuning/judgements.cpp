// Relevance judgements, in whichever layout and with whichever separator they were saved.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "v3db/error.h"
#include "v3db/text.h"
#include "v3db/tuning.h"

namespace v3db {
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

std::optional<double> parse_grade(std::string text) {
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

constexpr char kSeparators[] = {'\t', ';', ',', ' '};
constexpr size_t kLinesToSniff = 200;

struct QrelsLayout {
  char separator = '\t';
  size_t query = 0, document = 1, grade = 2;
  std::optional<size_t> header;  // the line that named those columns
};

// The column that has one of these names, whatever its case and punctuation.
std::optional<size_t> column_named(const Fields& fields,
                                   std::initializer_list<std::string_view> names) {
  for (size_t i = 0; i < fields.size(); ++i) {
    std::string letters;
    for (const unsigned char c : fields[i]) {
      if (std::isalnum(c) != 0) letters += static_cast<char>(std::tolower(c));
    }
    if (std::ranges::find(names, letters) != names.end()) return i;
  }
  return std::nullopt;
}

std::optional<QrelsLayout> layout_by_header(std::span<const std::string_view> lines) {
  for (size_t i = 0; i < lines.size(); ++i) {
    for (const char separator : kSeparators) {
      const Fields fields = split_fields(lines[i], separator);
      const auto query = column_named(fields, {"query", "queryid", "qid", "topic", "topicid"});
      const auto document = column_named(fields, {"corpusid", "doc", "docid", "docno", "document",
                                                  "documentid", "passageid", "pid"});
      const auto grade = column_named(fields, {"score", "grade", "rel", "relevance", "label"});
      if (query && document && grade) return QrelsLayout{separator, *query, *document, *grade, i};
    }
  }
  return std::nullopt;
}

// The separator, and BEIR's three fields or TREC's four, that make judgements of the most lines.
QrelsLayout layout_by_content(std::span<const std::string_view> lines) {
  QrelsLayout best;
  size_t most = 0;
  for (const char separator : kSeparators) {
    size_t with_fields[5] = {};
    for (const std::string_view line : lines) {
      const Fields fields = split_fields(line, separator);
      const size_t width = fields.size();
      if (width < 3 || width > 4 || !parse_grade(fields.back())) continue;
      if (++with_fields[width] <= most) continue;
      most = with_fields[width];
      best = {separator, 0, width - 2, width - 1};
    }
  }
  return best;
}

// Before the first judgement: a title of one field, or column names, which have no digit.
bool is_heading(const Fields& fields, std::string_view line) {
  return fields.size() == 1 || line.find_first_of("0123456789") == std::string_view::npos;
}

}  // namespace

Judgements read_judgements(const std::filesystem::path& path) {
  const std::string text = read_text(path, size_t{1} << 30);
  const std::vector<std::string_view> lines = lines_of(text);
  const std::span start(lines.data(), std::min(lines.size(), kLinesToSniff));
  const QrelsLayout layout = layout_by_header(start).value_or(layout_by_content(start));
  const size_t width = 1 + std::max({layout.query, layout.document, layout.grade});
  const std::string name = printable(path.string());
  Judgements judgements;
  std::optional<std::string> iteration;
  for (size_t i = layout.header ? *layout.header + 1 : 0; i < lines.size(); ++i) {
    const auto refuse = [&](const std::string& why) {
      throw Error(ErrorKind::kBadInput, fmt::format("{}, line {}: {}", name, i + 1, why));
    };
    const Fields fields = split_fields(lines[i], layout.separator);
    if (fields.empty()) continue;
    const bool fits = layout.header ? fields.size() >= width : fields.size() == width;
    const std::optional<double> grade = fits ? parse_grade(fields[layout.grade]) : std::nullopt;
    if (!grade && !layout.header && judgements.empty() && is_heading(fields, lines[i])) continue;
    if (!grade) {
      refuse(quote(lines[i]) + " is not a query, a document and a grade" +
             (layout.header ? "" : "; a header of query-id, corpus-id and score can name them"));
    }
    // TREC's second field is one constant. Anything else means that the columns are different ones.
    if (!iteration) iteration = fields[1];
    if (!layout.header && width == 4 && fields[1] != *iteration) {
      refuse("with four columns the second must not vary; name the columns in a header");
    }
    const auto [at, is_new] =
        judgements[fields[layout.query]].emplace(fields[layout.document], *grade);
    if (!is_new && at->second != *grade) refuse(quote(at->first) + " has another grade already");
  }
  if (judgements.empty()) {
    throw Error(ErrorKind::kBadInput, name + " has no line of a query, a document and a grade");
  }
  return judgements;
}

}  // namespace v3db
