#include "readers/table_records.h"

#include <algorithm>

#include "readers/lists.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/text_input.h"

namespace v3db::readers {
namespace {

constexpr size_t kSampleRecords = 1000;
constexpr size_t kSampleCells = size_t{1} << 20;

class CellScanner {
 public:
  CellScanner(std::string_view text, char delimiter)
      : text_(text), delimiter_(delimiter), other_delimiter_(delimiter == ' ' ? '\t' : delimiter) {}

  bool ends_cell(size_t at) const {
    if (at == text_.size()) return true;
    const char c = text_[at];
    return c == delimiter_ || c == other_delimiter_ || c == '\n' || c == '\r';
  }

  size_t skip_spaces(size_t at) const {
    while (at < text_.size() && (text_[at] == ' ' || (text_[at] == '\t' && delimiter_ == ' ')))
      ++at;
    return at;
  }

  // Where the cell ends if only spaces follow `at` in it, or else npos.
  size_t end_after(size_t at) const {
    if (delimiter_ != ' ') at = skip_spaces(at);
    return ends_cell(at) ? at : text_.npos;
  }

  size_t closing_quote(size_t open) const {
    size_t at = text_.find('"', open + 1);
    while (at != text_.npos && text_.substr(at + 1).starts_with('"')) at = text_.find('"', at + 2);
    return at;
  }

  // A list of numbers is one cell even where nobody quoted its commas.
  size_t list_end(size_t open) const {
    const size_t size = enclosed_list_size(text_.substr(open));
    return size == 0 ? text_.npos : end_after(open + size);
  }

  size_t plain_end(size_t at) const {
    while (!ends_cell(at)) ++at;
    return at;
  }

 private:
  std::string_view text_;
  char delimiter_;
  char other_delimiter_;
};

// Files with tabs or spaces are often written without any quoting, so there a quote that does not
// enclose its cell is a character like any other.
bool quotes_always(char delimiter) { return delimiter != '\t' && delimiter != ' '; }

bool split_cells(std::string_view text, bool whole, char delimiter, Record& record) {
  const CellScanner scan(text, delimiter);
  record.cells.clear();
  record.lines = 1;
  record.open_quote = record.stray_quote = false;
  size_t at = 0;
  for (;; ++at) {
    const size_t first = scan.skip_spaces(at);
    if (delimiter == ' ') at = first;
    if (delimiter == ' ' && scan.ends_cell(at) && !record.cells.empty()) break;
    Cell cell;
    size_t end = text.npos;
    if (text.substr(first).starts_with('"')) {
      const size_t close = scan.closing_quote(first);
      const bool must_close = quotes_always(delimiter);
      if (close == text.npos && !whole && (must_close || text.size() - first <= kMaxPayloadBytes)) {
        return false;
      }
      if (close == text.npos && must_close) record.open_quote = true;
      if (close != text.npos) end = scan.end_after(close + 1);
      if (end != text.npos) cell = {text.substr(first + 1, close - first - 1), true};
      record.lines += count_line_ends(cell.raw);
    } else {
      end = scan.list_end(first);
    }
    if (end == text.npos) end = scan.plain_end(at);
    if (!cell.quoted) cell.raw = text.substr(at, end - at);
    cell.indented = first > at;
    if (record.cells.size() <= kMaxColumns) record.cells.push_back(cell);
    at = end;
    if (at == text.size() || text[at] == '\n' || text[at] == '\r') break;
  }
  record.line_end = text.substr(at, line_end_size(text.substr(at)));
  record.bytes = at + record.line_end.size();
  return whole || record.bytes < text.size() || record.line_end.ends_with('\n');
}

// With its end.
std::string_view first_line(std::string_view text) {
  const size_t end = std::min(text.find_first_of("\r\n"), text.size());
  return text.substr(0, end + line_end_size(text.substr(end)));
}

// Unlike count_numbers, also in lists that only the name of their column would reveal.
size_t count_possible_numbers(const Record& record) {
  size_t total = 0;
  std::vector<std::string_view> items;
  for (const Cell& cell : record.cells) {
    const auto is_number = [](std::string_view item) { return parse_number(item).has_value(); };
    if (split_list(cell.raw, items) && std::ranges::all_of(items, is_number)) {
      total += items.size();
    } else if (const auto values = floats_from_base64(cell.raw)) {
      total += values->size();
    }
  }
  return total;
}

size_t longest_enclosed_list(const Record& record) {
  size_t longest = 0;
  for (const Cell& cell : record.cells) {
    if (enclosed_list_size(cell.trimmed()) > 0) longest = std::max(longest, list_length(cell.raw));
  }
  return longest;
}

// Whether the record's first line is a whole row by itself, and a later one is a row like it.
bool swallows_rows(std::string_view text, char delimiter, const Record& record) {
  const auto has_wrapped_list = [](const Cell& cell) {
    return cell.raw.find_first_of("\r\n") != cell.raw.npos && list_length(cell.raw) > 0;
  };
  Record line;
  split_cells(first_line(text), true, delimiter, line);
  const size_t cells = line.cells.size();
  // A list as long as the record's marks a row even where stray separators upset the widths.
  const size_t list = longest_enclosed_list(record);
  const auto has_list = [&] { return list > 1 && longest_enclosed_list(line) == list; };
  if (cells < std::max<size_t>(record.cells.size(), 2) && !has_list()) return false;
  const size_t numbers = count_possible_numbers(line);
  if (numbers == 0 || std::ranges::any_of(record.cells, has_wrapped_list)) return false;
  for (text = text.substr(0, record.bytes).substr(line.bytes); !text.empty();
       text.remove_prefix(line.bytes)) {
    split_cells(first_line(text), true, delimiter, line);
    const bool is_as_wide = line.cells.size() == cells || line.cells.size() == record.cells.size();
    if ((is_as_wide || has_list()) && 2 * count_possible_numbers(line) > numbers) return true;
  }
  return false;
}

// Whether one of the first records names the vector's column, above a row of its own width.
bool has_vector_header(const std::vector<Record>& records) {
  for (size_t i = 0; i + 1 < records.size() && count_numbers(records[i]) == 0; ++i) {
    const std::vector<Cell>& cells = records[i].cells;
    const auto is_name = [](const Cell& cell) {
      return cell.raw.find_first_of("\t;|,") == cell.raw.npos && cell.raw.size() < 32 &&
             claims_vector(cell.raw);
    };
    const auto fit = std::ranges::count(records, cells.size(),
                                        [](const Record& row) { return row.cells.size(); });
    if (cells.size() > 1 && std::ranges::any_of(cells, is_name)) {
      return records[i + 1].cells.size() == cells.size() && 2 * fit > std::ssize(records);
    }
  }
  return false;
}

// Numbers in bracketed or quoted lists that stand after a space, as in: a [0.5, 1.5]
size_t count_spaced_lists(std::string_view sample, bool whole) {
  size_t total = 0;
  for (const Record& record : sample_records(sample, whole, {' '})) {
    for (const Cell& cell : record.cells) {
      if (record.cells.size() > 1 && (cell.quoted || enclosed_list_size(cell.raw) > 0))
        total += list_length(cell.raw);
    }
  }
  return total;
}

// Numbers on lines that are nothing else, apart from a first word.
size_t count_spaced_numbers(std::string_view sample) {
  size_t total = 0;
  std::vector<std::string_view> words;
  for (size_t lines = 0; !sample.empty() && lines < kSampleRecords;) {
    const size_t end = std::min(sample.find_first_of("\r\n"), sample.size());
    split_words(sample.substr(0, end), words);
    sample.remove_prefix(std::min(end + 1, sample.size()));
    if (words.empty()) continue;
    ++lines;
    const size_t numbers = std::count_if(words.begin(), words.end(), [](std::string_view word) {
      return parse_number(word).has_value();
    });
    if (words.size() > 1 && numbers + 1 >= words.size()) total += numbers;
  }
  return total;
}

}  // namespace

std::string_view Cell::trimmed() const { return trim(raw); }

bool Record::is_blank() const {
  const std::string_view first = cells[0].trimmed();
  const bool is_filler =
      first.starts_with("```") || (first.starts_with("sep=") && first.size() < 6);
  return (first.empty() || is_filler) &&
         std::all_of(cells.begin() + 1, cells.end(),
                     [](const Cell& cell) { return cell.trimmed().empty(); });
}

std::string Record::text(size_t column) const {
  const Cell& cell = cells[column];
  if (!cell.quoted) return std::string(cell.raw);
  std::string out;
  for (std::string_view rest = cell.raw; !rest.empty();) {
    // The file's own kind of line end is how it was saved, and no part of the text.
    const bool is_line_end = line_end.starts_with('\r') && rest.starts_with(line_end) &&
                             line_end_size(rest) == line_end.size();
    out += is_line_end ? '\n' : rest[0];
    rest.remove_prefix(is_line_end ? line_end.size() : rest[0] == '"' ? 2 : 1);
  }
  return out;
}

bool split_record(std::string_view text, bool whole, Dialect dialect, Record& record) {
  if (!split_cells(text, whole, dialect.delimiter, record)) return false;
  if (record.lines == 1 || dialect.trusts_quotes || !swallows_rows(text, dialect.delimiter, record))
    return true;
  record.stray_quote = true;
  return quotes_always(dialect.delimiter) ||
         split_cells(first_line(text), true, dialect.delimiter, record);
}

std::vector<Record> sample_records(std::string_view sample, bool whole, Dialect dialect) {
  std::vector<Record> records;
  Record record;
  size_t cells = 0;
  while (!sample.empty() && records.size() < kSampleRecords && cells < kSampleCells) {
    if (!split_record(sample, whole, dialect, record)) break;
    sample.remove_prefix(record.bytes);
    if (record.is_blank()) continue;
    cells += record.cells.size();
    records.push_back(record);
  }
  return records;
}

size_t count_numbers(const Record& record) {
  size_t total = 0;
  for (const Cell& cell : record.cells) {
    const std::string_view text = cell.trimmed();
    // A whole line of numbers is a list only under the wrong delimiter.
    const bool may_be_list = record.cells.size() > 1 || cell.quoted ||
                             enclosed_list_size(text) > 0 || text.find('.') == text.npos;
    total += parse_number(text) ? 1 : may_be_list ? list_length(text) : 0;
  }
  return total;
}

char find_delimiter(std::string_view sample, bool whole) {
  char best = ',';
  size_t most = 0;
  // A comma comes last, since "0,5;1,5" has as many numbers between commas as between semicolons.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (delimiter != ',' && sample.find(delimiter) == sample.npos) continue;
    size_t numbers = 0;
    bool splits = false;
    const std::vector<Record> records = sample_records(sample, whole, {delimiter});
    if (has_vector_header(records)) return delimiter;
    for (const Record& record : records) {
      const size_t count = count_numbers(record);
      numbers += count;
      splits = splits || (count > 0 && record.cells.size() > 1);
    }
    if (numbers > most && (splits || delimiter == ',')) {
      best = delimiter;
      most = numbers;
    }
  }
  if (sample.find_first_of("[{(\"") != sample.npos && count_spaced_lists(sample, whole) > most)
    return ' ';
  // The margin is for lists that NumPy wrapped over many lines, the last of them cut off.
  return 2 * count_spaced_numbers(sample) > 3 * most ? ' ' : best;
}

}  // namespace v3db::readers
