#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/lists.h"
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
  return rank_of(name, Role::kId) || rank_of(name, Role::kPayload) || claims_vector(name) ||
         name_key(name) == "values" || name_key(name) == "query";
}

// Whether a line that is taken for a title lists the vector among other columns.
bool is_lost_header(const Record& record) {
  std::vector<std::string_view> words;
  for (const Cell& cell : record.cells) {
    for (std::string_view rest = cell.raw; !rest.empty();) {
      const size_t end = std::min(rest.find_first_of(" \t,;|:"), rest.size());
      if (end > 0) words.push_back(rest.substr(0, end));
      rest.remove_prefix(std::min(end + 1, rest.size()));
    }
  }
  const auto is_column = [](std::string_view word) {
    return is_id_name(word) || (word.find('_') != word.npos && !claims_vector(word));
  };
  return !record.cells[0].raw.starts_with('#') && std::ranges::any_of(words, claims_vector) &&
         std::ranges::any_of(words, is_column);
}

class HeaderSearch {
 public:
  HeaderSearch(std::span<const Record> sample, char delimiter, const std::string& vector_column,
               const Input& input)
      : sample_(sample), spaced_(delimiter == ' '), input_(input) {
    bool in_data = false;
    for (const Record& record : sample) {
      numbers_.push_back(!in_data && is_comment(record) ? 0 : count_numbers(record));
      in_data = in_data || numbers_.back() > 0;
    }
    if (!in_data) trust_vector_name(vector_column);
    std::vector<size_t> counts;
    std::vector<size_t> sizes;
    for (size_t i = 0; i < sample.size(); ++i) {
      if (numbers_[i] == 0) continue;
      counts.push_back(numbers_[i]);
      sizes.push_back(sample[i].cells.size());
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

  // The names of a header such as "id,embedding" above rows whose list nobody quoted: the vector's
  // name, numbered, goes to each of its coordinates. Empty for any other table.
  std::vector<std::string> spread_names(bool is_stated) const {
    if (first_full_ == 0 || numbers_[first_full_ - 1] > 0) return {};
    const std::span<const Cell> cells = name_cells(sample_[first_full_ - 1]);
    const std::vector<Cell>& row = sample_[first_full_].cells;
    const auto is_vector = [](const Cell& cell) { return claims_vector(cell.raw); };
    const auto is_plain = [](const Cell& cell) {
      return cell.trimmed().find(' ') == cell.raw.npos;
    };
    if (cells.size() < (is_stated ? 1 : 2) || cells.size() >= width_ || row.size() < width_ ||
        std::ranges::count_if(cells, is_vector) != 1 || !std::ranges::all_of(cells, is_plain)) {
      return {};
    }
    std::vector<std::string> names;
    for (const Cell& cell : cells) {
      const std::string name = repair_utf8(cell.trimmed());
      if (!is_vector(cell)) names.push_back(name);
      for (size_t i = 0; is_vector(cell) && i <= width_ - cells.size(); ++i) {
        if (!parse_number(row[names.size()].trimmed())) return {};
        names.push_back(fmt::format("{}[{}]", name, i));
      }
    }
    return names;
  }

  size_t first_full() const { return first_full_; }

 private:
  // No cell looks like numbers, but below a name that claims to be the vector the cells are read as
  // such, so that either they are or the message says what is wrong with them.
  void trust_vector_name(const std::string& vector_column) {
    const auto names_vector = [&](const Record& record) {
      return std::ranges::any_of(record.cells, [&](const Cell& cell) {
        return vector_column.empty() ? cell.raw.size() < 32 && claims_vector(cell.raw)
                                     : name_key(cell.raw) == name_key(vector_column);
      });
    };
    const auto header = std::ranges::find_if(sample_, names_vector);
    if (header == sample_.end() && !parse_count(vector_column)) return;
    const auto first = header == sample_.end() ? 0 : header - sample_.begin() + 1;
    std::fill(numbers_.begin() + first, numbers_.end(), 1);
  }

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
          Message::of("its first row counts {}, {} and so on, so it could be column "
                      "names or a vector; say which with {} or {}",
                      fmt::format("{}", numbers[0]), fmt::format("{}", numbers[1]),
                      Option("header", true), Option("header", false)));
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

TableHeader find_header(std::span<const Record> sample, char delimiter, TextInput& text,
                        const ReadOptions& options) {
  const HeaderSearch search(sample, delimiter, options.vector_column, text.input());
  TableHeader header{.width = search.width()};
  if (options.header != false) header.names = search.spread_names(options.header == true);
  const std::optional<size_t> row =
      header.names.empty() ? search.header(options.header) : search.first_full() - 1;
  if (!header.names.empty()) {
    header.records_above = search.first_full();
  } else if (row) {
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
  const size_t titles = row.value_or(header.records_above);
  const bool has_names = row && count_numbers(sample[*row]) == 0;
  if (!has_names && options.header != false && titles > 0 && is_lost_header(sample[titles - 1])) {
    text.input().refuse(
        Message::of("the line above the table names a vector, but does not fit its rows; quote "
                    "each list, name the separator with {}, or pass {} if that line is a title",
                    Option("delimiter"), Option("header", false)));
  }
  if (titles > 0) {
    text.notify(fmt::format("skipping {} above the table", quote(sample[0].cells[0].trimmed())));
  }
  if (header.records_above == sample.size()) text.input().refuse("there are no vectors in it");
  return header;
}

}  // namespace v3db::readers
