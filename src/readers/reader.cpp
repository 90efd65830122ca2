#include "readers/reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "readers/lists.h"
#include "readers/numbers.h"
#include "v3db/shape.h"
#include "v3db/text.h"

namespace v3db::readers {

void LineMap::mark(uint64_t row, uint64_t line) {
  if (breaks_.empty() || line - breaks_.back().second != row - breaks_.back().first) {
    breaks_.emplace_back(row, line);
  }
}

std::optional<uint64_t> LineMap::line_of(uint64_t row) const {
  auto after = std::upper_bound(breaks_.begin(), breaks_.end(), std::pair(row, UINT64_MAX));
  if (after == breaks_.begin()) return std::nullopt;
  const auto [known_row, line] = *--after;
  return line + (row - known_row);
}

void Reader::refuse(const Message& cause, ErrorKind kind) const {
  throw Error(kind, Message(name_ + ": ") + cause);
}

void Reader::refuse_at(uint64_t row, const Message& cause) const {
  refuse(Message::of("{}: {}", place(row), cause));
}

void Reader::refuse_at(uint64_t row, size_t column, const Message& cause) const {
  refuse(Message::of("{}, {}: {}", place(row), column_name(column), cause));
}

std::string Reader::column_name(size_t column) const {
  return fmt::format("column {} (counting from 0)", column);
}

void Reader::set_dimension(uint64_t dimension) {
  if (dimension == 0) refuse("the vectors have no coordinates");
  if (dimension > kMaxDimension) {
    refuse(fmt::format("the vectors have {} dimensions, and the limit is {}", dimension,
                       kMaxDimension),
           ErrorKind::kTooLarge);
  }
  dimension_ = static_cast<uint32_t>(dimension);
}

void Reader::check_row_count(uint64_t rows) const {
  if (rows == 0) refuse("there are no vectors in it");
  if (rows > kMaxRows) {
    refuse(fmt::format("it has more rows than the limit of {}", kMaxRows), ErrorKind::kTooLarge);
  }
}

void Reader::add_id(uint64_t row, std::string id, VectorBatch& batch) const {
  if (const auto fault = id_fault(id)) refuse_at(row, *fault);
  batch.ids.push_back(std::move(id));
}

void Reader::add_payload(uint64_t row, std::optional<std::string> payload,
                         VectorBatch& batch) const {
  if (const auto fault = payload_fault(payload)) refuse_at(row, *fault);
  batch.payloads.push_back(std::move(payload));
}

void Reader::reset(VectorBatch& batch) {
  batch.rows = 0;
  batch.ids.clear();
  batch.payloads.clear();
  batch.attributes.clear();
}

void Reader::append(Element element, const char* bytes, size_t rows, size_t stride,
                    VectorBatch& batch, std::vector<double>* exact) {
  check_row_count(rows_read_ + rows);
  const auto fill = [&](auto& values) {
    values.resize((batch.rows + rows) * dimension_);
    for (size_t i = 0; i < rows; ++i, ++batch.rows, ++rows_read_, bytes += stride) {
      auto* out = &values[batch.rows * dimension_];
      if (convert(element, bytes, dimension_, out)) continue;
      size_t column = 0;
      while (std::isfinite(out[column])) ++column;
      double value = 0;
      convert(element, bytes + column * element.size, 1, &value);
      refuse_at(rows_read_, column,
                fmt::format("the value {}; correct or remove the row",
                            std::isnan(value)   ? "is NaN"
                            : std::isinf(value) ? "is infinite"
                                                : "is beyond the range of a 32-bit float"));
    }
  };
  if (exact != nullptr) {
    fill(*exact);
  } else {
    fill(batch.values);
  }
}

std::unique_ptr<Reader> RowReader::start(std::unique_ptr<RowReader> reader) {
  reader->pending_ = reader->parse(reader->row_);
  reader->check_row_count(reader->pending_ ? 1 : 0);
  reader->set_dimension(reader->row_.values.size());
  return reader;
}

bool RowReader::read(VectorBatch& batch, std::vector<double>* exact) {
  reset(batch);
  for (size_t text_bytes = 0; batch.rows < batch_rows() && text_bytes < kMaxPayloadBytes;) {
    if (!std::exchange(pending_, false)) {
      row_.values.clear();
      if (!parse(row_)) break;
    }
    if (row_.values.size() != dimension()) refuse_length(row_.values.size(), dimension());
    Label label = std::exchange(row_.label, {});
    text_bytes += label.id.size() + (label.payload ? label.payload->size() : 0);
    if (parts_.ids) add_id(rows_read(), std::move(label.id), batch);
    if (parts_.payloads) add_payload(rows_read(), std::move(label.payload), batch);
    if (parts_.attributes) batch.attributes.push_back(std::move(label.attributes));
    append({'f', 8, std::endian::native}, reinterpret_cast<const char*>(row_.values.data()), 1, 0,
           batch, exact);
  }
  return batch.rows > 0;
}

std::string RowReader::place(uint64_t row) const {
  const std::optional<uint64_t> line = lines_.line_of(row);
  return line ? fmt::format("row {} (line {})", row, *line) : Reader::place(row);
}

void RowReader::add_value(std::string_view text, Row& row) const {
  if (const std::optional<double> value = parse_number(text)) {
    row.values.push_back(*value);
  } else if (text == "...") {
    refuse_at(rows_read(), row.values.size(),
              "PyTorch or NumPy shortened this list with \"...\"; save it again with tolist()");
  } else {
    refuse_at(rows_read(), row.values.size(),
              (text.empty() ? "the value is missing" : quote(text) + " is not a number") +
                  "; correct or remove the row");
  }
}

void RowReader::add_list(std::string_view text, Row& row) {
  if (!split_list(text, items_)) {
    refuse_at(rows_read(), "the list " + quote(text) + " has no closing bracket; it was cut short");
  }
  if (items_.empty()) refuse_at(rows_read(), "the vector is empty; correct or remove the row");
  if (items_.size() == 1 && !parse_number(items_[0]) && text.find('[') == text.npos) {
    const std::optional<std::vector<float>> values = floats_from_base64(text);
    if (!values) {
      refuse_at(rows_read(),
                "the vector " + quote(trim_white(text)) +
                    " is neither a list of numbers nor little-endian float32 in base64");
    }
    row.values.assign(values->begin(), values->end());
    return;
  }
  if (std::ranges::any_of(items_, [](std::string_view item) { return item.ends_with(']'); })) {
    refuse_at(rows_read(),
              "the vector " + quote(trim_white(text)) + " is not one flat list of numbers");
  }
  if (items_.size() > kMaxDimension) {
    refuse(fmt::format("{}: the vector has more dimensions than the limit of {}",
                       place(rows_read()), kMaxDimension),
           ErrorKind::kTooLarge);
  }
  for (const std::string_view item : items_) add_value(item, row);
}

void RowReader::refuse_length(size_t count, size_t expected) const {
  refuse_at(rows_read(), std::min(count, expected),
            fmt::format("the row is too {}, with {} values instead of {}; correct or remove it",
                        count < expected ? "short" : "long", count, expected));
}

}  // namespace v3db::readers
