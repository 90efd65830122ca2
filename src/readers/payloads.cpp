// The file of ids, payloads and attributes that goes beside a file of vectors.
#include <fmt/format.h>

#include <utility>

#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

std::unique_ptr<LabelSource> open_beside(const Reader& vectors, ReadOptions options) {
  options.ignore_columns.clear();
  options.vector_column.clear();
  // A table of vectors has the first claim to this option.
  if (vectors.has_columns() && options.header == true) options.header.reset();
  return open_labels(options.payloads, {options, Content::kPayloads, vectors.has_columns()});
}

class JoinedSource final : public VectorSource {
 public:
  JoinedSource(std::unique_ptr<Reader> vectors, const ReadOptions& options)
      : vectors_(std::move(vectors)),
        labels_(open_beside(*vectors_, options)),
        labels_name_(name_of_input(options.payloads)) {}

  std::string name() const override { return vectors_->name(); }
  uint32_t dimension() const override { return vectors_->dimension(); }
  std::optional<uint64_t> size_hint() const override { return vectors_->size_hint(); }

  std::string place(uint64_t row) const override {
    const std::optional<uint64_t> line = lines_.line_of(row);
    if (!line) return vectors_->place(row);
    return fmt::format("{} (line {} of {})", vectors_->place(row), *line, labels_name_);
  }

  bool next(VectorBatch& batch) override {
    if (!vectors_->next(batch)) {
      uint64_t records = rows_;
      for (Label label; labels_->next(label); label = {}) ++records;
      if (records == rows_) return false;
      refuse_counts(records, rows_);
    }
    const LabelParts parts = labels_->parts();
    const bool has_own_ids = !batch.ids.empty();
    if (parts.ids) batch.ids.resize(batch.rows);
    if (parts.attributes) batch.attributes.resize(batch.rows);
    batch.payloads.resize(parts.payloads ? batch.rows : 0);
    for (size_t i = 0; i < batch.rows; ++i, ++rows_) {
      Label label;
      if (!labels_->next(label)) {
        uint64_t vectors = rows_ - i + batch.rows;
        while (vectors_->next(batch)) vectors += batch.rows;
        refuse_counts(rows_, vectors);
      }
      lines_.mark(rows_, labels_->line());
      if (parts.ids) take_id(std::move(label.id), has_own_ids, batch.ids[i]);
      if (parts.attributes) take_attributes(label.attributes, batch.attributes[i]);
      if (const auto fault = payload_fault(label.payload)) labels_->refuse(*fault);
      if (parts.payloads) batch.payloads[i] = std::move(label.payload);
    }
    return true;
  }

 private:
  void take_id(std::string id, bool has_own, std::string& own) const {
    if (const auto fault = id_fault(id)) labels_->refuse(*fault);
    // A data frame's row numbers say nothing against the id.
    if (has_own && own != id && own != std::to_string(rows_)) {
      labels_->refuse(
          fmt::format("the id is {}, but {} of {} has the id {}; put both files in the same order",
                      quote(id), vectors_->place(rows_), name(), quote(own)));
    }
    own = std::move(id);
  }

  void take_attributes(Attributes& given, Attributes& own) const {
    own.merge(given);
    for (const auto& [attribute, value] : given) {
      if (own.at(attribute) == value) continue;
      labels_->refuse(fmt::format("the attribute {} has another value in {} of {}",
                                  quote(attribute), vectors_->place(rows_), name()));
    }
  }

  [[noreturn]] void refuse_counts(uint64_t records, uint64_t vectors) const {
    Message message =
        Message::of("{}: it has {} records, but {} has {} vectors; {} needs one for each, in order",
                    labels_name_, records, name(), vectors, Option("payloads"));
    if (records == vectors + 1) {
      message += Message::of(". If its first line is a header, name a column in it with {}",
                             Option("payload_column"));
    } else if (records + 1 == vectors && lines_.line_of(0).value_or(2) > 1) {
      message += Message::of(". If its first line is no header, pass {}", Option("header", false));
    }
    throw Error(ErrorKind::kBadInput, message);
  }

  std::unique_ptr<Reader> vectors_;
  std::unique_ptr<LabelSource> labels_;
  std::string labels_name_;
  LineMap lines_;
  uint64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<VectorSource> join_payloads(std::unique_ptr<Reader> vectors,
                                            const ReadOptions& options) {
  return std::make_unique<JoinedSource>(std::move(vectors), options);
}

}  // namespace v3db::readers
