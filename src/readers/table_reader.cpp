// The vectors of a CSV, TSV or space-separated table.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/readers.h"
#include "readers/table_rows.h"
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

// Roles cannot be judged from rows that do not fit their header.
void check_first_row(std::span<const Record> sample, const TableHeader& header,
                     const Input& input) {
  const size_t cells = sample[header.records_above].cells.size();
  const bool all_alike = std::all_of(sample.begin() + header.records_above, sample.end(),
                                     [&](const Record& row) { return row.cells.size() == cells; });
  if (!all_alike || cells >= header.width) return;
  input.refuse(fmt::format("the header has {} columns, but row 0 has {}, so {} is missing",
                           header.width, cells, header.label(cells)));
}

void check_commas(std::span<const Record> rows, const TableColumns& columns, const Input& input) {
  std::string_view example;
  for (const Record& row : rows) {
    for (const size_t i : columns.vector) {
      const std::string_view text = i < row.cells.size() ? row.cells[i].trimmed() : "";
      if (text.find(',') == text.npos) continue;
      if (!could_be_thousands(text)) return;
      example = text;
    }
  }
  if (example.empty()) return;
  input.refuse(
      fmt::format("the comma in {} could mark decimals or thousands; save the numbers with "
                  "decimal points and no thousands separators",
                  quote(example)));
}

class TableReader final : public RowReader {
 public:
  TableReader(std::string name, TableRows rows)
      : RowReader(std::move(name)), rows_(std::move(rows)) {
    keep(rows_.parts());
  }

  bool has_columns() const override { return true; }

 private:
  std::string column_name(size_t column) const override {
    if (rows_.columns().is_list) return Reader::column_name(column) + " of the list";
    return rows_.header().label(rows_.columns().vector[column]);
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
        rows_read() >= 2 &&
        is_total_label(rows_.columns().id ? row.label.id : row.label.payload.value_or(""));
    for (size_t i = 0; i < sums_.size(); ++i) {
      is_total =
          is_total && std::fabs(row.values[i] - sums_[i]) <= 0.01 * (1 + std::fabs(sums_[i]));
      sums_[i] += row.values[i];
    }
    if (is_total) refuse_at(rows_read(), "this is a row of totals, not a vector; remove it");
  }

  bool parse(Row& row) override {
    if (!rows_.next(row.label)) return false;
    mark_line(rows_.line());
    const TableColumns& columns = rows_.columns();
    if (columns.is_list) {
      add_list(rows_.cell(columns.vector[0]).raw, row);
      return true;
    }
    for (const size_t i : columns.vector) {
      const std::string_view number = rows_.cell(i).trimmed();
      add_value(number, row);
      check_mark(number, row.values.size() - 1);
    }
    check_not_total(row);
    return true;
  }

  TableRows rows_;
  char mark_ = 0;
  std::vector<double> sums_;
};

}  // namespace

std::unique_ptr<Reader> open_table(TextInput text, Dialect dialect, const Request& request) {
  const ReadOptions& options = request.options;
  bool whole = false;
  const std::string_view head = text.sample(whole);
  const std::vector<Record> sample = sample_records(head, whole, dialect);
  for (const Record& record : sample) {
    if (record.cells.size() <= kMaxColumns) continue;
    text.input().refuse(fmt::format("it has more columns than the limit of {}", kMaxColumns),
                        ErrorKind::kTooLarge);
  }
  TableHeader header = find_header(sample, dialect.delimiter, text, options);
  const auto rows = std::span(sample).subspan(header.records_above);
  check_first_row(sample, header, text.input());
  TableColumns columns = assign_columns(header, rows, text, request);
  check_seams(header, columns, rows, dialect.is_stated, text.input());
  // Where semicolons separate cells, it is because commas are decimal.
  if (!columns.is_list && dialect.delimiter != ';') check_commas(rows, columns, text.input());
  report_columns(header, columns, text);
  std::string name = text.input().name();
  return RowReader::start(std::make_unique<TableReader>(
      std::move(name), TableRows(std::move(text), dialect, sample, std::move(header),
                                 std::move(columns), options.attributes)));
}

}  // namespace v3db::readers
