// The rows of a CSV, TSV or space-separated table.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/readers.h"
#include "readers/table_layout.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

// Such as 1,234, where the comma could mark thousands.
bool could_be_thousands(std::string_view number) {
  if (number.starts_with('-')) number.remove_prefix(1);
  const size_t comma = number.find(',');
  return comma >= 1 && comma <= 3 && number.size() == comma + 4 && number[0] != '0';
}

bool is_total_label(std::string_view text) {
  constexpr std::string_view kLabels[] = {"total", "totals", "total:", "grand total",
                                          "sum",   "summe",  "gesamt"};
  return text.size() < 16 &&
         std::find(std::begin(kLabels), std::end(kLabels), name_key(text)) != std::end(kLabels);
}

// Whether a space follows each delimiter. A payload's own space is no sign of that, and writers
// often leave it out before a quote.
bool is_spaced_out(const Record& record, std::optional<size_t> payload) {
  bool seen = false;
  for (size_t i = 1; i < record.cells.size(); ++i) {
    const Cell& cell = record.cells[i];
    if (!cell.indented && !cell.quoted && !cell.raw.empty()) return false;
    seen = seen || (cell.indented && i != payload);
  }
  return seen;
}

class TableReader final : public RowReader {
 public:
  TableReader(TextInput text, char delimiter, const ReadOptions& options)
      : RowReader(text.input().name()), text_(std::move(text)), delimiter_(delimiter) {
    bool whole = false;
    const std::string_view head = text_.sample(whole);
    const std::vector<Record> sample = sample_records(head, whole, delimiter);
    for (const Record& record : sample) {
      if (record.cells.size() <= kMaxColumns) continue;
      refuse(fmt::format("it has more columns than the limit of {}", kMaxColumns),
             ErrorKind::kTooLarge);
    }
    header_ = find_header(sample, delimiter, text_, options);
    const auto rows = std::span(sample).subspan(header_.records_above);
    check_first_row(sample);
    columns_ = assign_columns(header_, rows, text_, options);
    keep(columns_.id.has_value(), columns_.payload.has_value());
    if (!columns_.is_list) check_commas(rows);
    spaced_out_ = header_.names.empty()
                      ? is_spaced_out(rows[0], columns_.payload)
                      : is_spaced_out(sample[header_.records_above - 1], std::nullopt);
    for (size_t i = 0; i < header_.records_above; ++i) next_record();
  }

  bool has_columns() const override { return true; }

 private:
  std::string column_name(size_t column) const override {
    if (columns_.is_list) return Reader::column_name(column) + " of the list";
    return header_.label(columns_.vector[column]);
  }

  // Roles cannot be judged from rows that do not fit their header.
  void check_first_row(std::span<const Record> sample) const {
    const size_t cells = sample[header_.records_above].cells.size();
    const bool all_alike =
        std::all_of(sample.begin() + header_.records_above, sample.end(),
                    [&](const Record& row) { return row.cells.size() == cells; });
    if (!all_alike || cells >= header_.width) return;
    refuse(fmt::format("the header has {} columns, but row 0 has {}, so {} is missing",
                       header_.width, cells, header_.label(cells)));
  }

  void check_commas(std::span<const Record> rows) const {
    // Where semicolons separate cells, it is because commas are decimal.
    if (delimiter_ == ';') return;
    std::string_view example;
    for (const Record& row : rows) {
      for (const size_t i : columns_.vector) {
        const std::string_view text = i < row.cells.size() ? row.cells[i].trimmed() : "";
        if (text.find(',') == text.npos) continue;
        if (!could_be_thousands(text)) return;
        example = text;
      }
    }
    if (example.empty()) return;
    refuse(
        fmt::format("the comma in {} could mark decimals or thousands; save the numbers with "
                    "decimal points and no thousands separators",
                    quote(example)));
  }

  bool next_record() {
    do {
      for (size_t window = window_;; window_ = window = text_.widen(window)) {
        const std::string_view text = text_.input().peek(window);
        if (text.empty()) return false;
        if (split_record(text, text.size() < window, delimiter_, record_)) break;
      }
      // The window follows the records' length, so that most are split only once.
      window_ = std::clamp<size_t>(2 * record_.bytes, 4096, kMaxLineBytes);
      line_ = text_.line_number();
      text_.consume(record_.bytes, record_.lines);
      if (record_.cells.size() > 1 && record_.is_blank() && rows_read() > 0 && !first_gap_) {
        first_gap_ = line_;
      }
    } while (record_.is_blank());
    return true;
  }

  void check_shape() const {
    const std::vector<Cell>& cells = record_.cells;
    if (record_.open_quote) {
      refuse_at(rows_read(), "a quote is never closed; the file is truncated or badly quoted");
    }
    if (cells.size() < header_.width) {
      refuse(fmt::format(
          "{}, {}: the row is too short, with {} cells instead of {}; correct or "
          "remove it",
          place(rows_read()), header_.label(cells.size()), cells.size(), header_.width));
    }
    const auto check_empty = [&](size_t i) {
      if (cells[i].trimmed().empty()) return;
      refuse(
          fmt::format("{}, {}: the table has no such column, but this row has {} there; quote "
                      "text that holds the separator, or correct the row",
                      place(rows_read()), header_.label(i), quote(cells[i].trimmed())));
    };
    for (const size_t i : columns_.empty) check_empty(i);
    for (size_t i = header_.width; i < cells.size(); ++i) check_empty(i);
  }

  // In one file the other mark can only separate thousands.
  void check_mark(std::string_view number, size_t column) {
    if (mark_ == 0) {
      const size_t at = number.find_first_of(".,");
      if (at != number.npos) mark_ = number[at];
    } else if (number.find(mark_ == '.' ? ',' : '.') != number.npos) {
      refuse_at(rows_read(), column,
                fmt::format("{} does not have the decimal {} of the numbers before it; save them "
                            "all alike, without thousands separators",
                            quote(number), mark_ == '.' ? "point" : "comma"));
    }
  }

  void check_not_total(const Row& row) {
    sums_.resize(row.values.size());
    bool is_total =
        rows_read() >= 2 && is_total_label(columns_.id ? row.id : row.payload.value_or(""));
    for (size_t i = 0; i < sums_.size(); ++i) {
      is_total =
          is_total && std::fabs(row.values[i] - sums_[i]) <= 0.01 * (1 + std::fabs(sums_[i]));
      sums_[i] += row.values[i];
    }
    if (is_total) refuse_at(rows_read(), "this is a row of totals, not a vector; remove it");
  }

  std::string id_at(size_t column) {
    const Cell& cell = record_.cells[column];
    std::string id = text_.decode(cell.quoted ? record_.text(column) : cell.trimmed(), line_);
    if (id.find('\n') != id.npos && id.find(delimiter_) != id.npos) {
      refuse_at(rows_read(), "a stray quote joins several rows into one id; remove or double it");
    }
    // A tool that held whole-number ids as floats writes 12 as 12.0 or 1.200000e+01.
    const size_t point = id.find_first_of(".,");
    if (!columns_.has_whole_ids || point == id.npos || !parse_number(id)) return id;
    const double value = parse_number(id).value_or(0);
    if (value != std::floor(value)) return id;
    const size_t decimals = std::min(id.find_first_of("eE"), id.size()) - point - 1;
    const bool has_exponent = id.find_first_of("eE") != id.npos;
    if (std::fabs(value) >= 0x1p53 ||
        (has_exponent && std::fabs(value) >= std::pow(10, decimals + 1))) {
      refuse_at(rows_read(),
                fmt::format("the id {} may have been rounded as a float; export the ids as "
                            "text or integers",
                            quote(id)));
    }
    return std::to_string(static_cast<int64_t>(value));
  }

  std::optional<std::string> payload_at(size_t column) {
    const Cell& cell = record_.cells[column];
    std::string payload = text_.decode(record_.text(column), line_);
    if (spaced_out_ && cell.indented && !cell.quoted) payload.erase(0, 1);
    if (payload.empty()) return std::nullopt;
    return payload;
  }

  bool parse(Row& row) override {
    if (!next_record()) return false;
    mark_line(line_);
    // A data frame writes a row of NaN as separators alone, and later rows then move up.
    if (first_gap_ && !columns_.id && !std::exchange(told_of_gap_, true)) {
      text_.notify(fmt::format("line {} has no values, and is not counted as a row", *first_gap_));
    }
    check_shape();
    if (columns_.id) row.id = id_at(*columns_.id);
    if (columns_.payload) row.payload = payload_at(*columns_.payload);
    if (columns_.is_list) {
      add_list(record_.cells[columns_.vector[0]].raw, row);
      return true;
    }
    for (const size_t i : columns_.vector) {
      const std::string_view number = record_.cells[i].trimmed();
      add_value(number, row);
      check_mark(number, row.values.size() - 1);
    }
    check_not_total(row);
    return true;
  }

  TextInput text_;
  char delimiter_;
  TableHeader header_;
  TableColumns columns_;
  bool spaced_out_ = false;  // a space follows each delimiter, and is no part of a payload
  Record record_;
  size_t window_ = 4096;
  uint64_t line_ = 0;
  std::optional<uint64_t> first_gap_;
  bool told_of_gap_ = false;
  char mark_ = 0;
  std::vector<double> sums_;
};

}  // namespace

std::unique_ptr<Reader> open_table(TextInput text, char delimiter, const ReadOptions& options) {
  return RowReader::start(std::make_unique<TableReader>(std::move(text), delimiter, options));
}

}  // namespace v3db::readers
