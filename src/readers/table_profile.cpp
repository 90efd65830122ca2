#include "readers/table_profile.h"

#include <algorithm>
#include <cmath>

#include "readers/lists.h"
#include "readers/names.h"
#include "readers/numbers.h"

namespace v3db::readers {

ColumnProfile profile_column(std::span<const Record> rows, size_t column) {
  std::vector<std::string_view> cells;
  for (const Record& row : rows) {
    if (column < row.cells.size() && !row.cells[column].trimmed().empty()) {
      cells.push_back(row.cells[column].trimmed());
    }
  }
  ColumnProfile out{.rows = cells.size()};
  if (cells.empty()) return out;

  std::vector<double> numbers;
  size_t lists = 0;
  size_t missing = 0;
  out.whole = true;
  for (const std::string_view cell : cells) {
    if (const std::optional<double> number = parse_number(cell)) {
      numbers.push_back(*number);
      out.whole = out.whole && *number == std::floor(*number);
      out.largest = std::max(out.largest, std::fabs(*number));
    } else if (const size_t length = list_length(cell); length > 0) {
      out.longest = std::max(out.longest, length);
      ++lists;
    } else if (is_missing_mark(cell)) {
      ++missing;
    }
  }
  // Ids are sometimes whole numbers and seldom fractions, so a few fractions mark a coordinate.
  const bool is_numeric = 2 * (numbers.size() + missing) >= cells.size() ||
                          (!out.whole && 10 * numbers.size() >= cells.size());
  using Kind = ColumnProfile::Kind;
  out.kind = 2 * lists >= cells.size() ? Kind::kLists : is_numeric ? Kind::kNumbers : Kind::kText;
  out.whole = out.whole && out.kind == Kind::kNumbers && !numbers.empty();
  out.rising = out.consecutive = out.whole;
  for (size_t i = 1; i < numbers.size(); ++i) {
    out.rising = out.rising && numbers[i] > numbers[i - 1];
    out.consecutive = out.consecutive && out.rising && numbers[i] == numbers[i - 1] + 1;
  }
  if (out.kind == Kind::kText) {
    out.like_vectors = 2 * std::ranges::count_if(cells, resembles_vector) >= std::ssize(cells);
    out.has_spaces = std::ranges::any_of(
        cells, [](std::string_view cell) { return cell.find(' ') != cell.npos; });
    out.passages = are_passages(cells);
  }
  std::sort(cells.begin(), cells.end());
  out.distinct = std::unique(cells.begin(), cells.end()) - cells.begin();
  if (out.whole) {
    const auto [least, most] = std::minmax_element(numbers.begin(), numbers.end());
    out.fills_range =
        *most - *least + 1 == static_cast<double>(out.rows) && out.distinct == out.rows;
  }
  return out;
}

Oddity judge_edge(std::span<const ColumnProfile> profiles, std::span<const size_t> numbers,
                  size_t edge, bool lacks_id) {
  const ColumnProfile& column = profiles[edge];
  if (!column.whole || column.distinct < 2) return Oddity::kNone;
  size_t fractional = 0;
  size_t distinct = 0;
  double largest = 0;
  for (const size_t i : numbers) {
    if (i == edge) continue;
    if (profiles[i].has_fractions()) ++fractional;
    distinct = std::max(distinct, profiles[i].distinct);
    largest = std::max(largest, profiles[i].largest);
  }
  const bool among_fractions = 2 * fractional >= numbers.size();
  const bool is_first_id = lacks_id && edge == numbers.front();
  if (is_first_id && column.consecutive && column.rows >= 3) {
    return among_fractions ? Oddity::kCounts : Oddity::kSuspect;
  }
  // Ids that should all differ may still repeat, and that must be reported, not indexed.
  const bool varies = 2 * column.distinct > column.rows;
  // With fewer rows, a coordinate has these patterns by chance.
  const bool many = column.rows >= 8;
  const bool like_id =
      (is_first_id && among_fractions) || column.largest > 100 * largest + 100 ||
      (many && (column.rising || column.fills_range)) ||
      (column.rows >= 100 && column.distinct == column.rows && 5 * distinct < 4 * column.rows);
  const bool like_label = many && among_fractions && fractional + 2 >= numbers.size();
  return (varies && like_id) || like_label ? Oddity::kSuspect : Oddity::kNone;
}

}  // namespace v3db::readers
