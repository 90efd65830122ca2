#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/table_layout.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

// The upper median, so that of two rows the shorter one is at fault.
size_t median_of(std::vector<size_t> values) {
  if (values.empty()) return 0;
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

size_t filled_width(const Record& record) {
  size_t width = record.cells.size();
  while (width > 0 && record.cells[width - 1].trimmed().empty()) --width;
  return width;
}

bool is_known_name(std::string_view name) {
  return rank_of(name, Role::kId) || rank_of(name, Role::kPayload) || rank_of(name, Role::kVector);
}

class HeaderSearch {
 public:
  HeaderSearch(std::span<const Record> sample, char delimiter, const Input& input)
      : sample_(sample), spaced_(delimiter == ' '), input_(input) {
    std::vector<size_t> counts;
    std::vector<size_t> sizes;
    for (const Record& record : sample) {
      numbers_.push_back(counts.empty() && is_comment(record) ? 0 : count_numbers(record));
      if (numbers_.back() == 0) continue;
      counts.push_back(numbers_.back());
      sizes.push_back(record.cells.size());
    }
    if (counts.empty()) {
      input.refuse(sample.size() < 2 ? "there are no vectors in it"
                                     : "there are no vectors in it: no column holds numbers or "
                                       "lists of numbers");
    }
    const size_t typical = median_of(counts);
    while (2 * numbers_[first_full_] <= typical) ++first_full_;
    const size_t size = median_of(sizes);
    for (const Record& record : sample.subspan(first_full_)) {
      if (record.cells.size() == size) width_ = std::max(width_, filled_width(record));
    }
    if (width_ == 0) width_ = size;
  }

  size_t width() const { return width_; }

  std::optional<size_t> header(std::optional<bool> stated) const {
    if (stated == false) return std::nullopt;
    if (const std::optional<size_t> named = best_row_of_names()) return named;
    if (stated == true) return first_data(true);
    if (is_numbered_header()) return first_full_;
    return std::nullopt;
  }

  // Without a header, only lines that have no numbers can be titles.
  size_t first_data(bool or_full_width) const {
    size_t first = 0;
    while (numbers_[first] == 0 && !(or_full_width && filled_width(sample_[first]) >= width_)) {
      ++first;
    }
    return first;
  }

  // numpy.savetxt writes its header as a comment.
  std::span<const Cell> name_cells(const Record& record) const {
    const bool has_mark = spaced_ && record.cells[0].raw == "#";
    return std::span(record.cells).first(filled_width(record)).subspan(has_mark ? 1 : 0);
  }

 private:
  bool is_comment(const Record& record) const {
    return spaced_ && record.cells[0].raw.starts_with('#');
  }

  // Among titles, group names and units, the column names are the most varied row.
  std::optional<size_t> best_row_of_names() const {
    std::optional<size_t> best;
    std::pair<size_t, bool> best_score;
    for (size_t i = 0; i < first_full_; ++i) {
      if (is_comment(sample_[i]) && i + 1 < first_full_) continue;
      const std::span<const Cell> cells = name_cells(sample_[i]);
      std::vector<std::string_view> names;
      for (const Cell& cell : cells) {
        if (!cell.trimmed().empty()) names.push_back(cell.trimmed());
      }
      const size_t least = is_comment(sample_[i]) || width_ < 3 ? width_ : width_ - 1;
      const size_t size = spaced_ ? cells.size() : sample_[i].cells.size();
      if (numbers_[i] > 0 || size < least || (spaced_ && size > width_) ||
          2 * names.size() < width_) {
        continue;
      }
      // This is a row of data that has lost its numbers, and is refused as such.
      if (std::any_of(names.begin(), names.end(), is_missing_mark)) break;
      std::sort(names.begin(), names.end());
      names.erase(std::unique(names.begin(), names.end()), names.end());
      const std::pair score(names.size(), std::any_of(names.begin(), names.end(), is_known_name));
      if (score <= best_score) continue;
      best = i;
      best_score = score;
    }
    return best;
  }

  bool has_only_fractions_below(size_t column) const {
    const auto below = sample_.subspan(first_full_ + 1);
    return !below.empty() && std::none_of(below.begin(), below.end(), [&](const Record& record) {
      return column < record.cells.size() && is_integer_text(record.cells[column].trimmed());
    });
  }

  // A data frame calls its columns 0, 1, 2, which could also be a vector.
  bool is_numbered_header() const {
    const std::vector<Cell>& cells = sample_[first_full_].cells;
    std::vector<double> numbers;
    bool labelled = cells[0].trimmed().empty();
    bool has_other_text = false;
    size_t fractional = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
      const std::string_view text = cells[i].trimmed();
      if (is_integer_text(text)) {
        numbers.push_back(parse_number(text).value_or(0));
        if (has_only_fractions_below(i)) ++fractional;
      } else if (parse_number(text) || list_length(text) > 0) {
        return false;
      } else if (!text.empty()) {
        (is_known_name(text) || is_index_name(text) ? labelled : has_other_text) = true;
      }
    }
    const size_t count = numbers.size();
    if (count < 2) return false;
    if (numbers[0] > numbers[1]) std::reverse(numbers.begin(), numbers.end());
    bool consecutive = true;
    for (size_t i = 1; i < count; ++i) {
      if (numbers[i] <= numbers[i - 1]) return false;
      consecutive = consecutive && numbers[i] == numbers[i - 1] + 1;
    }
    const bool from_zero = consecutive && numbers[0] == 0;
    const bool from_one = consecutive && numbers[0] == 1;
    if (labelled && (from_zero || from_one || fractional == count)) return true;
    if (from_zero && count > 2 && fractional == count) return true;
    if (sample_.size() == first_full_ + 1) return false;
    if ((from_zero && (count > 2 || !has_other_text)) || (from_one && count >= 8)) {
      input_.refuse(
          fmt::format("its first row counts {}, {} and so on, so it could be column "
                      "names or a vector; say which with --header or --no-header",
                      numbers[0], numbers[1]));
    }
    return false;
  }

  std::span<const Record> sample_;
  bool spaced_;
  const Input& input_;
  std::vector<size_t> numbers_;  // in each record
  size_t first_full_ = 0;        // the first record with more than half the usual numbers
  size_t width_ = 0;
};

}  // namespace

std::string TableHeader::label(size_t column) const {
  if (column < names.size() && !names[column].empty()) return "column " + quote(names[column]);
  return fmt::format("column {}", column + 1);
}

TableHeader find_header(std::span<const Record> sample, char delimiter, TextInput& text,
                        const ReadOptions& options) {
  const HeaderSearch search(sample, delimiter, text.input());
  const std::optional<size_t> row = search.header(options.header);
  TableHeader header{.width = search.width()};
  if (row) {
    header.records_above = *row + 1;
    for (const Cell& cell : search.name_cells(sample[*row])) {
      const std::string_view name = cell.trimmed();
      header.names.push_back(repair_utf8(name.substr(name.starts_with("# ") ? 2 : 0)));
    }
    // R leaves the name of its row names out altogether.
    const bool is_one_short =
        header.names.size() + 1 == header.width && sample[*row].cells.size() <= header.width &&
        (delimiter == ' ' || sample[*row].cells.size() < sample.back().cells.size());
    if (is_one_short && std::none_of(header.names.begin(), header.names.end(), is_known_name)) {
      header.names.insert(header.names.begin(), "");
    }
    header.width = std::max(header.names.size(), std::min(header.width, sample[*row].cells.size()));
    header.names.resize(header.width);
  } else {
    header.records_above = search.first_data(true);
  }
  if (row.value_or(header.records_above) > 0) {
    text.notify(fmt::format("skipping {} above the table", quote(sample[0].cells[0].trimmed())));
  }
  if (header.records_above == sample.size()) text.input().refuse("there are no vectors in it");
  return header;
}

}  // namespace v3db::readers
