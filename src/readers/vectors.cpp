#include "v3db/vectors.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "readers/names.h"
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

// Tells the user, after the last row, of a declared attribute that none had.
class AttributeCensus final : public VectorSource {
 public:
  AttributeCensus(std::unique_ptr<VectorSource> rows, const ReadOptions& options)
      : rows_(std::move(rows)), notice_(readers::notice_of(options, rows_->name())) {
    for (const AttributeSpec& spec : options.attributes) unseen_.push_back(spec.name);
  }

  std::string name() const override { return rows_->name(); }
  uint32_t dimension() const override { return rows_->dimension(); }
  std::optional<uint64_t> size_hint() const override { return rows_->size_hint(); }
  std::string place(uint64_t row) const override { return rows_->place(row); }

  bool next(VectorBatch& batch) override {
    if (rows_->next(batch)) {
      for (const Attributes& row : batch.attributes) {
        std::erase_if(unseen_,
                      [&](const std::string& attribute) { return row.contains(attribute); });
      }
      return true;
    }
    for (const std::string& attribute : std::exchange(unseen_, {})) {
      notice_("no row has the attribute " + quote(attribute) +
              "; its values come from a column or key of that name");
    }
    return false;
  }

 private:
  std::unique_ptr<VectorSource> rows_;
  readers::Notice notice_;
  std::vector<std::string> unseen_;
};

std::unique_ptr<VectorSource> open_labelled(const std::filesystem::path& path,
                                            const ReadOptions& options) {
  if (options.payloads.empty()) return readers::open_reader(path, {options});
  if (path == "-" && options.payloads == "-") {
    throw Error(
        ErrorKind::kBadInput,
        Message::of("the vectors and {} cannot both come from standard input", Option("payloads")));
  }
  ReadOptions own = options;
  own.payload_column = readers::kNoColumn;
  own.payload_columns.clear();
  return readers::join_payloads(readers::open_reader(path, {own}), options);
}

Queries read_exact(const std::filesystem::path& path, const ReadOptions& options,
                   readers::Content content) {
  const auto reader = readers::open_reader(path, {options, content});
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

std::unique_ptr<VectorSource> open_vectors(const std::filesystem::path& path,
                                           const ReadOptions& options) {
  or_throw(validate(options.attributes));
  std::unique_ptr<VectorSource> rows = open_labelled(path, options);
  if (options.attributes.empty()) return rows;
  return std::make_unique<AttributeCensus>(std::move(rows), options);
}

std::unique_ptr<VectorSource> memory_vectors(std::span<const float> values, size_t dimension,
                                             std::vector<std::string> ids,
                                             std::vector<std::optional<std::string>> payloads,
                                             std::string name, std::vector<Attributes> attributes) {
  return std::make_unique<MemoryReader>(values, dimension, std::move(ids), std::move(payloads),
                                        std::move(name), std::move(attributes));
}

Queries read_queries(const std::filesystem::path& path, const ReadOptions& options) {
  return read_exact(path, options, readers::Content::kQueries);
}

Queries read_neighbors(const std::filesystem::path& path, const ReadOptions& options) {
  return read_exact(path, options, readers::Content::kNeighbors);
}

}  // namespace v3db
