// The records and cells of a delimited text file, as RFC 4180 and spreadsheets write them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace v3db::readers {

inline constexpr size_t kMaxColumns = 16384;

struct Dialect {
  char delimiter = ',';  // ' ' is any run of spaces and tabs
  // A quoted cell is one cell, even if its lines look like rows of the table.
  bool trusts_quotes = false;
  bool is_stated = false;  // by the user
};

struct Cell {
  std::string_view raw;  // without the quotes around it, but with doubled ones inside
  bool quoted = false;
  bool indented = false;  // by a space, before any quote

  std::string_view trimmed() const;
};

struct Record {
  std::vector<Cell> cells;    // at most kMaxColumns + 1
  size_t bytes = 0;           // with the line end
  size_t lines = 0;           // more than 1 if a quoted cell has line breaks
  std::string_view line_end;  // empty at the end of the file
  bool open_quote = false;    // the file ends inside a quoted cell
  bool stray_quote = false;   // a quoted cell seems to have swallowed rows

  // Empty cells only, a Markdown fence or Excel's "sep=" line.
  bool is_blank() const;
  // A cell's text, with its quotes undone.
  std::string text(size_t column) const;
};

// Splits the record that `text` starts with. Unless `whole`, more text follows, and this returns
// false if the record might go on in it.
bool split_record(std::string_view text, bool whole, Dialect dialect, Record& record);

// The first records of `sample` that are not blank.
std::vector<Record> sample_records(std::string_view sample, bool whole, Dialect dialect);

// How many numbers a record holds, alone or in lists.
size_t count_numbers(const Record& record);

// The delimiter under which a header names the vector, or else the sample has most numbers.
char find_delimiter(std::string_view sample, bool whole);

}  // namespace v3db::readers
