// The file of ids and payloads that goes beside a file of vectors.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/json_records.h"
#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

TextInput open_payload_text(ReadOptions options) {
  Input input = open_unzipped(options.payloads);
  // --encoding may be meant for the vectors alone. Other code pages are almost never valid UTF-8.
  std::string_view head = input.peek(size_t{1} << 20);
  head = head.substr(0, head.rfind('\n'));
  if (!options.encoding.empty() && is_utf8(head) && head.find('\0') == head.npos &&
      std::any_of(head.begin(), head.end(), [](char c) { return (c & 0x80) != 0; })) {
    options.encoding = "utf-8";
  }
  TextInput text(std::move(input), options);
  const std::string_view start = text.input().peek(size_t{1} << 16);
  if (!is_json(start)) {
    text.input().refuse(
        std::string(start.empty() ? "the file is empty" : "this is not JSON Lines") +
        R"(; --payloads takes one {"id": ..., "payload": ...} for each vector)");
  }
  return text;
}

class JoinedSource final : public VectorSource {
 public:
  JoinedSource(std::unique_ptr<Reader> vectors, const ReadOptions& options)
      : vectors_(std::move(vectors)), records_(open_payload_text(options), false) {
    const bool names_own_column =
        vectors_->has_columns() && !find_name(records_.keys(), options.id_column);
    id_key_ = records_.choose_key(Role::kId, names_own_column ? "" : options.id_column);
    payload_key_ = records_.choose_payload_key(options.payload_column);
    if (!id_key_ && !find_name(records_.keys(), payload_key_.value_or(""))) {
      records_.text().input().refuse(fmt::format(
          R"(--payloads takes one {{"id": ..., "payload": ...}} for each vector, but the records )"
          "have {}; --id-column and --payload-column name other keys",
          records_.keys().empty() ? "no keys" : list_names(records_.keys())));
    }
    records_.report_unused({id_key_, payload_key_});
  }

  std::string name() const override { return vectors_->name(); }
  uint32_t dimension() const override { return vectors_->dimension(); }
  std::optional<uint64_t> size_hint() const override { return vectors_->size_hint(); }

  std::string place(uint64_t row) const override {
    const std::optional<uint64_t> line = lines_.line_of(row);
    if (!line) return vectors_->place(row);
    return fmt::format("{} (line {} of {})", vectors_->place(row), *line, payloads_name_);
  }

  bool next(VectorBatch& batch) override {
    if (!vectors_->next(batch)) {
      if (records_.next() == nullptr) return false;
      uint64_t records = rows_ + 1;
      while (records_.next() != nullptr) ++records;
      refuse_counts(records, rows_);
    }
    const bool has_own_ids = !batch.ids.empty();
    if (id_key_) batch.ids.resize(batch.rows);
    batch.payloads.resize(payload_key_ ? batch.rows : 0);
    for (size_t i = 0; i < batch.rows; ++i, ++rows_) {
      const JsonRecord* record = records_.next();
      if (record == nullptr) {
        uint64_t vectors = rows_ - i + batch.rows;
        while (vectors_->next(batch)) vectors += batch.rows;
        refuse_counts(rows_, vectors);
      }
      if (!record->is_object) records_.refuse(*record, "the record is not an object");
      lines_.mark(rows_, record->line);
      if (id_key_) take_id(*record, has_own_ids, batch.ids[i]);
      if (!payload_key_) continue;
      batch.payloads[i] = JsonRecords::payload_of(*record, *payload_key_);
      if (const auto fault = payload_fault(batch.payloads[i])) records_.refuse(*record, *fault);
    }
    return true;
  }

 private:
  void take_id(const JsonRecord& record, bool has_own, std::string& own) const {
    std::string id = records_.id_of(record, *id_key_);
    if (const auto fault = id_fault(id)) records_.refuse(record, *fault);
    // A data frame's row numbers say nothing against the id.
    if (has_own && own != id && own != std::to_string(rows_)) {
      records_.refuse(record, fmt::format("the id is {}, but {} of {} has the id {}; put both "
                                          "files in the same order",
                                          quote(id), vectors_->place(rows_), name(), quote(own)));
    }
    own = std::move(id);
  }

  [[noreturn]] void refuse_counts(uint64_t records, uint64_t vectors) {
    records_.text().input().refuse(fmt::format(
        "it has {} records, but {} has {} vectors; --payloads needs one for each, in order",
        records, name(), vectors));
  }

  std::unique_ptr<Reader> vectors_;
  JsonRecords records_;
  std::string payloads_name_ = records_.text().input().name();
  std::optional<std::string> id_key_;
  std::optional<std::string> payload_key_;
  LineMap lines_;
  uint64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<VectorSource> join_payloads(std::unique_ptr<Reader> vectors,
                                            const ReadOptions& options) {
  return std::make_unique<JoinedSource>(std::move(vectors), options);
}

}  // namespace v3db::readers
