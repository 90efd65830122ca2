// What all readers share: the limits, and the wording of a row's faults.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "readers/elements.h"
#include "readers/labels.h"
#include "v3db/error.h"
#include "v3db/vectors.h"

namespace v3db::readers {

// The line on which each row starts, in almost no memory when rows are on consecutive lines.
class LineMap {
 public:
  // Rows are marked in order.
  void mark(uint64_t row, uint64_t line);
  std::optional<uint64_t> line_of(uint64_t row) const;

 private:
  std::vector<std::pair<uint64_t, uint64_t>> breaks_;  // (row, line)
};

class Reader : public VectorSource {
 public:
  std::string name() const final { return name_; }
  uint32_t dimension() const final { return dimension_; }
  bool next(VectorBatch& batch) final { return read(batch, nullptr); }

  // As next(), but with `exact` the values go there instead, without being rounded to float.
  virtual bool read(VectorBatch& batch, std::vector<double>* exact) = 0;
  // Whether the id and payload options name something inside this file.
  virtual bool has_columns() const { return false; }

 protected:
  explicit Reader(std::string name) : name_(std::move(name)) {}

  [[noreturn]] void refuse(const Message& cause, ErrorKind kind = ErrorKind::kBadInput) const;
  [[noreturn]] void refuse_at(uint64_t row, const Message& cause) const;
  [[noreturn]] void refuse_at(uint64_t row, size_t column, const Message& cause) const;
  virtual std::string column_name(size_t column) const;

  void set_dimension(uint64_t dimension);
  // Refuses a file of no rows or too many.
  void check_row_count(uint64_t rows) const;
  void add_id(uint64_t row, std::string id, VectorBatch& batch) const;
  void add_payload(uint64_t row, std::optional<std::string> payload, VectorBatch& batch) const;

  uint64_t rows_read() const { return rows_read_; }
  // How many rows make a batch that stays in the processor's cache.
  size_t batch_rows() const { return (size_t{1} << 16) / dimension_; }

  // Converts and checks the next `rows` rows, which are `stride` bytes apart, and puts them after
  // the batch's first `batch.rows`.
  void append(Element element, const char* bytes, size_t rows, size_t stride, VectorBatch& batch,
              std::vector<double>* exact);
  // Empties a batch, but keeps its values' memory.
  static void reset(VectorBatch& batch);

 private:
  std::string name_;
  uint32_t dimension_ = 0;
  uint64_t rows_read_ = 0;
};

// A reader of formats that are parsed a row at a time.
class RowReader : public Reader {
 public:
  bool read(VectorBatch& batch, std::vector<double>* exact) final;
  std::string place(uint64_t row) const final;

  // Parses the first row, which gives the dimension.
  static std::unique_ptr<Reader> start(std::unique_ptr<RowReader> reader);

 protected:
  struct Row {
    std::vector<double> values;
    Label label;
  };

  using Reader::Reader;

  // Fills the row numbered rows_read(), which is empty. Returns false at the end.
  virtual bool parse(Row& row) = 0;
  void keep(LabelParts parts) { parts_ = parts; }
  // Records the line on which the row being parsed starts.
  void mark_line(uint64_t line) { lines_.mark(rows_read(), line); }
  // Appends a coordinate to the row being parsed, or refuses it.
  void add_value(std::string_view text, Row& row) const;
  void add_list(std::string_view text, Row& row);
  // Refuses the row being parsed, which has `count` values instead of `expected`.
  [[noreturn]] void refuse_length(size_t count, size_t expected) const;

 private:
  Row row_;
  bool pending_ = false;
  LabelParts parts_;
  LineMap lines_;
  std::vector<std::string_view> items_;
};

}  // namespace v3db::readers
