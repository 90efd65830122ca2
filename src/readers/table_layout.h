// Which rows of a table are data, and what each column is. Both are judged from the first rows.
// Whatever they do not settle is refused, since a wrong guess would build a wrong index in silence.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readers/table_records.h"
#include "readers/text_input.h"

namespace v3db::readers {

struct TableHeader {
  size_t records_above = 0;        // titles and the header, not counting blank records
  size_t width = 0;                // columns, without empty ones at the end
  std::vector<std::string> names;  // one a column, or none

  // A column as a message shows it.
  std::string label(size_t column) const;
};

struct TableColumns {
  std::optional<size_t> id;
  bool has_whole_ids = false;
  std::optional<size_t> payload;
  std::vector<size_t> vector;  // a column for each coordinate, or one with a list
  bool is_list = false;
  std::vector<size_t> empty;  // unnamed and without values in the first rows
};

TableHeader find_header(std::span<const Record> sample, char delimiter, TextInput& text,
                        const ReadOptions& options);

// `rows` are the sample's data.
TableColumns assign_columns(const TableHeader& header, std::span<const Record> rows,
                            const TextInput& text, const ReadOptions& options);

}  // namespace v3db::readers
