// The rows of a table whose columns have their roles, with each one's id, payload and attributes.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "readers/labels.h"
#include "readers/table_layout.h"

namespace v3db::readers {

class TableRows final : public LabelSource {
 public:
  // `sample` points into the text, and starts with what lies above the rows.
  TableRows(TextInput text, Dialect dialect, std::span<const Record> sample, TableHeader header,
            TableColumns columns, std::vector<AttributeSpec> declared);

  LabelParts parts() const override;
  bool next(Label& label) override;
  uint64_t line() const override { return line_; }
  [[noreturn]] void refuse(const Message& cause) const override;

  const TableHeader& header() const { return header_; }
  const TableColumns& columns() const { return columns_; }
  // Of the row that next() gave.
  const Cell& cell(size_t column) const { return record_.cells[column]; }

 private:
  [[noreturn]] void refuse(size_t column, const Message& cause) const;
  bool next_record();
  void check_shape() const;
  std::string id_at(size_t column);
  std::string text_at(size_t column);
  std::optional<std::string> payload();
  void read_attributes(Label& label);

  TextInput text_;
  Dialect dialect_;
  TableHeader header_;
  TableColumns columns_;
  std::vector<AttributeSpec> declared_;
  bool spaced_out_ = false;  // a space follows each delimiter, and is no part of a payload
  Record record_;
  size_t window_ = 4096;
  uint64_t line_ = 0;
  uint64_t rows_ = 0;  // that were begun
  std::optional<uint64_t> first_gap_;
  bool told_of_gap_ = false;
};

}  // namespace v3db::readers
