// Under a wrong separator, a vector's first or last coordinate sticks to the cell beside it, as in
// "a 0.5,1.5" or "a [0.5, 1.5]". Every other check then passes, so this one looks for that seam.
#include <algorithm>
#include <set>

#include "readers/lists.h"
#include "readers/numbers.h"
#include "readers/table_layout.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr std::string_view kEnclosingMarks = "[](){}<>\"'";
constexpr std::string_view kSeamMarks = " \t;,|:=/[](){}<>\"'";

struct Seam {
  std::string_view number;
  char mark = 0;
  std::string_view rest;
};

std::optional<Seam> seam_in(std::string_view text, bool at_end) {
  const size_t at = at_end ? text.find_last_of(kSeamMarks) : text.find_first_of(kSeamMarks);
  if (at == text.npos) return std::nullopt;
  const size_t other = at_end ? at - 3 : at + 3;
  const bool is_time_of_day = text[at] == ':' && other < text.size() && text[other] == ':' &&
                              is_integer_text(text.substr(std::min(at, other) + 1, 2));
  if (is_time_of_day) return std::nullopt;
  const std::string_view before = text.substr(0, at);
  const std::string_view after = text.substr(at + 1);
  const Seam seam{at_end ? after : before, text[at], at_end ? before : after};
  return parse_number(seam.number) ? std::optional(seam) : std::nullopt;
}

}  // namespace

std::optional<char> common_seam(std::span<const std::string_view> texts, bool at_end,
                                bool beside_fractions) {
  std::set<std::string_view> rests;
  bool has_fraction = false;
  char mark = 0;
  for (const std::string_view text : texts) {
    const std::optional<Seam> seam = seam_in(text, at_end);
    if (!seam) return std::nullopt;
    has_fraction = has_fraction || !is_integer_text(seam->number);
    rests.insert(seam->rest);
    mark = seam->mark;
  }
  if (kEnclosingMarks.find(mark) != kEnclosingMarks.npos) return mark;
  // In "Sample 1", "Sample 2" the number is all that tells the ids apart.
  const bool is_series = at_end && texts.size() > 1 && rests.size() == 1;
  const bool could_be_coordinate = has_fraction || (!beside_fractions && mark != '/');
  if (texts.empty() || is_series || !could_be_coordinate) return std::nullopt;
  return mark;
}

void check_seams(const TableHeader& header, const TableColumns& columns,
                 std::span<const Record> rows, bool is_stated, const Input& input) {
  const auto cells_of = [&](size_t column, bool quoted_too = false) {
    std::vector<std::string_view> cells;
    for (const Record& row : rows) {
      if (column < row.cells.size() && (quoted_too || !row.cells[column].quoted))
        cells.push_back(row.cells[column].trimmed());
    }
    return cells;
  };
  const auto count_with = [&](size_t column, char c) {
    return std::ranges::count_if(cells_of(column),
                                 [&](std::string_view cell) { return cell.find(c) != cell.npos; });
  };
  const auto refuse = [&](size_t column) {
    input.refuse(Message::of(
        "{} holds {} and the like, so the file seems to mix separators; quote each list, or name "
        "the separator between the columns with {}",
        header.label(column), quote(cells_of(column, true)[0]), Option("delimiter")));
  };
  for (size_t column = 0; column < header.width; ++column) {
    const std::vector<std::string_view> cells = cells_of(column, true);
    if (!cells.empty() && std::ranges::all_of(cells, is_list_fragment)) refuse(column);
  }
  const auto [first, last] = std::ranges::minmax(columns.vector);
  const std::vector<std::string_view> firsts = cells_of(first);
  // In "a: [0.5, 1.5]" the colon is no part of the id.
  const std::vector<std::string_view> ids = cells_of(0);
  const auto ends_in_mark = [](std::string_view id) { return id.ends_with(':'); };
  if (!is_stated && header.names.empty() && columns.is_list && columns.id == 0 && !ids.empty() &&
      std::ranges::all_of(ids, ends_in_mark)) {
    refuse(0);
  }
  if (firsts.empty() || (columns.is_list && enclosed_list_size(firsts[0]) > 0)) return;
  const bool has_fractions = count_with(first, '.') + count_with(last, '.') > 0 ||
                             (!columns.is_list && count_with(last, ',') > 0);
  for (const size_t column : {first - 1, last + 1}) {
    if (column >= header.width) continue;
    const std::optional<char> mark = common_seam(cells_of(column), column < first, has_fractions);
    // The user, or a name of its own above the column, confirms the separator.
    const std::string name = header.names.empty() ? "" : header.names[column];
    if (!mark) continue;
    const bool is_confirmed = is_stated || (!name.empty() && name.find(*mark) == name.npos);
    if (!is_confirmed || kEnclosingMarks.find(*mark) != kEnclosingMarks.npos) refuse(column);
  }
  // In "17,5;6;7" the comma need not be a decimal one.
  if (!is_stated && header.names.empty() && !columns.is_list && first == 0 && last > 0 &&
      count_with(first, ',') == std::ssize(firsts) &&
      count_with(first + 1, ',') + count_with(last, ',') == 0 && firsts.size() > 1) {
    refuse(first);
  }
}

}  // namespace v3db::readers
