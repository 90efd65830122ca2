#include "formats/table_profile.h"

#include <algorithm>
#include <cmath>

#include "formats/numbers.h"

namespace v3db::formats {
namespace {

bool ends_in_decimal(std::string_view text) {
  const size_t gap = text.find_last_of(" \t;");
  return gap != text.npos && text.find('.', gap) != text.npos && parse_number(text.substr(gap + 1));
}

}  // namespace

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
    } else if (list_length(cell) > 0) {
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
  out.ends_in_decimal = std::all_of(cells.begin(), cells.end(), ends_in_decimal);
  std::sort(cells.begin(), cells.end());
  out.distinct = std::unique(cells.begin(), cells.end()) - cells.begin();
  return out;
}

}  // namespace v3db::formats
