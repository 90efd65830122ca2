#include "v3db/vectors.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/json_records.h"
#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db {
namespace {

class MemoryReader final : public readers::Reader {
 public:
  MemoryReader(std::span<const float> values, size_t width, std::vector<std::string> ids,
               std::vector<std::optional<std::string>> payloads, std::string name,
               std::vector<Attributes> attributes)
      : Reader(std::move(name)),
        values_(values),
        ids_(std::move(ids)),
        payloads_(std::move(payloads)),
        attributes_(std::move(attributes)) {
    set_dimension(width);
    count_ = values.size() / width;
    if (values.size() % width != 0) {
      refuse(fmt::format("{} values are not whole rows of {}", values.size(), width));
    }
    for (const auto& [size, what] : {std::pair(ids_.size(), "ids"),
                                     {payloads_.size(), "payloads"},
                                     {attributes_.size(), "sets of attributes"}}) {
      if (size != 0 && size != count_) {
        refuse(fmt::format("there are {} {} for {} vectors", size, what, count_));
      }
    }
  }

  std::optional<uint64_t> size_hint() const override { return count_; }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    reset(batch);
    const size_t first = rows_read();
    const size_t rows = std::min(batch_rows(), count_ - first);
    if (rows == 0) return false;
    append({'f', 4, std::endian::native},
           reinterpret_cast<const char*>(&values_[first * dimension()]), rows,
           sizeof(float) * dimension(), batch, exact);
    for (size_t row = first; row < first + rows; ++row) {
      if (!ids_.empty()) add_id(row, std::move(ids_[row]), batch);
      if (!payloads_.empty()) add_payload(row, std::move(payloads_[row]), batch);
      if (!attributes_.empty()) batch.attributes.push_back(std::move(attributes_[row]));
    }
    return true;
  }

 private:
  std::span<const float> values_;
  std::vector<std::string> ids_;
  std::vector<std::optional<std::string>> payloads_;
  std::vector<Attributes> attributes_;
  size_t count_ = 0;
};

std::vector<std::string> read_json_ids(readers::TextInput text, const std::string& id_column) {
  readers::JsonRecords records(std::move(text), false);
  const std::string key = records.keys().empty()
                              ? ""
                              : records.choose_key(readers::Role::kId, id_column).value_or("id");
  std::vector<std::string> ids;
  while (const readers::JsonRecord* record = records.next()) {
    ids.push_back(records.id_of(*record, record->is_object ? key : ""));
    if (const auto fault = readers::id_fault(ids.back())) records.refuse(*record, *fault);
  }
  return ids;
}

}  // namespace

std::unique_ptr<VectorSource> open_vectors(const std::filesystem::path& path,
                                           const ReadOptions& options) {
  if (options.payloads.empty()) {
    return readers::open_reader(path, options, readers::Purpose::kCorpus);
  }
  if (path == "-" && options.payloads == "-") {
    throw Error(ErrorKind::kBadInput,
                "the vectors and --payloads cannot both come from standard input");
  }
  ReadOptions own = options;
  own.payload_column = readers::kNoColumn;
  return readers::join_payloads(readers::open_reader(path, own, readers::Purpose::kCorpus),
                                options);
}

std::unique_ptr<VectorSource> memory_vectors(std::span<const float> values, size_t dimension,
                                             std::vector<std::string> ids,
                                             std::vector<std::optional<std::string>> payloads,
                                             std::string name, std::vector<Attributes> attributes) {
  return std::make_unique<MemoryReader>(values, dimension, std::move(ids), std::move(payloads),
                                        std::move(name), std::move(attributes));
}

namespace {

Queries read_exact(const std::filesystem::path& path, const ReadOptions& options,
                   readers::Purpose purpose) {
  const auto reader = readers::open_reader(path, options, purpose);
  Queries queries{.name = reader->name(), .dimension = reader->dimension()};
  VectorBatch batch;
  for (std::vector<double> values; reader->read(batch, &values);) {
    // Adding zero turns -0 into 0, which is how JavaScript would respell it in an answer.
    for (const double value : values) queries.values.push_back(value + 0.0);
    for (std::string& id : batch.ids) queries.ids.push_back(std::move(id));
  }
  return queries;
}

}  // namespace

Queries read_queries(const std::filesystem::path& path, const ReadOptions& options) {
  return read_exact(path, options, readers::Purpose::kQueries);
}

Queries read_neighbors(const std::filesystem::path& path, const ReadOptions& options) {
  return read_exact(path, options, readers::Purpose::kNeighbors);
}

std::vector<std::string> read_ids(const std::filesystem::path& path, const ReadOptions& options) {
  readers::Input input = readers::open_unzipped(path);
  if (!readers::is_text(input.peek(4096))) {
    input.refuse("this is not text; a file of ids has one id a line");
  }
  readers::TextInput text(std::move(input), options);
  bool whole = false;
  if (readers::is_json(text.sample(whole)))
    return read_json_ids(std::move(text), options.id_column);
  std::vector<std::string> ids;
  for (std::string_view line; text.line(line);) {
    const uint64_t number = text.line_number() - 1;
    std::string id = text.decode(readers::trim(line), number);
    if (id.empty()) continue;
    // A JSON string is the way to spell an id with a line break, or a space at either end.
    if (id.starts_with('"')) {
      if (const Result<json::Value> quoted = json::parse(id); quoted.ok()) id = quoted->text();
    }
    if (const auto fault = readers::id_fault(id)) {
      text.input().refuse(fmt::format("line {}: {}", number, *fault));
    }
    ids.push_back(std::move(id));
  }
  return ids;
}

std::string read_text(const std::filesystem::path& path, size_t max_bytes) {
  readers::Input input = readers::as_utf8(readers::open_unzipped(path), "utf-8");
  const bool known_too_long = input.size() && *input.size() - input.position() > max_bytes;
  if (known_too_long || input.peek(std::min(max_bytes, SIZE_MAX - 1) + 1).size() > max_bytes) {
    input.refuse(fmt::format("it is longer than the limit of {} bytes", max_bytes),
                 ErrorKind::kTooLarge);
  }
  return std::string(input.peek(max_bytes));
}

}  // namespace v3db
