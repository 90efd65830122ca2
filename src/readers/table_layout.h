// Which rows of a table are data, and what each column is. Both are judged from the first rows.
// Whatever they do not settle is refused, since a wrong guess would build a wrong index in silence.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readers/labels.h"
#include "readers/table_records.h"
#include "readers/text_input.h"

namespace v3db::readers {

struct TableHeader {
  size_t records_above = 0;        // titles and the header, not counting blank records
  size_t width = 0;                // columns, without empty ones at the end
  std::vector<std::string> names;  // one a column, or none

  // Columns as a message shows them.
  std::string label(size_t column) const;
  std::string labels(std::span<const size_t> columns) const;
  // By name, or by number from 1.
  std::optional<size_t> lookup(std::string_view wanted) const;
  // Refuses a column that is not there.
  size_t resolve(const Option& option, std::string_view wanted, const Input& input) const;
  std::vector<size_t> resolve_payloads(const ReadOptions& options, const Input& input) const;
};

struct TableColumns {
  std::optional<size_t> id;
  bool has_whole_ids = false;
  std::vector<size_t> payloads;
  std::vector<size_t> vector;  // a column for each coordinate, or one with a list
  bool is_list = false;
  std::vector<std::optional<size_t>> attributes;  // one for each that is declared
  // JSON objects, in which attributes without a column of their own are looked for.
  std::optional<size_t> objects;
  std::vector<size_t> empty;    // unnamed and without values in the first rows
  std::vector<size_t> ignored;  // at the user's wish

  bool has_attributes() const;
  bool uses(size_t column) const;
};

TableHeader find_header(std::span<const Record> sample, char delimiter, TextInput& text,
                        const ReadOptions& options);

void find_attribute_columns(const TableHeader& header, std::span<const AttributeSpec> declared,
                            TableColumns& columns);

// Tells the user what is read from where, and what is left out.
void report_columns(const TableHeader& header, const TableColumns& columns, const TextInput& text);

// The character that joins a number to the end, or the start, of every one of the texts, unless
// that number is unlike the coordinates beside it.
std::optional<char> common_seam(std::span<const std::string_view> texts, bool at_end,
                                bool beside_fractions);
// Refuses rows in which a coordinate seems stuck to the cell beside the vector. If the
// delimiter `is_stated`, only those in which it cuts a list apart.
void check_seams(const TableHeader& header, const TableColumns& columns,
                 std::span<const Record> rows, bool is_stated, const Input& input);

// `rows` are the sample's data.
TableColumns assign_columns(const TableHeader& header, std::span<const Record> rows,
                            const TextInput& text, const Request& request);

}  // namespace v3db::readers
