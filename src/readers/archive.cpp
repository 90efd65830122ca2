#include "readers/archive.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "json/utf8.h"
#include "readers/names.h"
#include "readers/text_input.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

struct NamedColumn {
  std::string path;
  TextColumn next;
};

// The names of ann-benchmarks and of FLANN come first.
std::vector<const char*> usual_names(Content content) {
  if (content == Content::kNeighbors) return {"neighbors"};
  if (content == Content::kQueries) return {"test", "query", "queries"};
  return {"train", "dataset", "base", "vectors", "embeddings", "vector", "embedding"};
}

class ArchiveReader final : public Reader {
 public:
  ArchiveReader(std::unique_ptr<Archive> archive, const Input& input, const Request& request)
      : Reader(input.name()), archive_(std::move(archive)), vectors_(choose_vectors(request)) {
    check_readable(vectors_);
    rows_ = archive_->open_rows(vectors_);
    set_dimension(rows_->dimension());
    const ReadOptions& options = request.options;
    // Arrays of ids belong to the corpus, even where the queries are as many.
    const bool guesses = request.content == Content::kCorpus;
    if (options.id_column.empty() ? guesses : options.id_column != kNoColumn) {
      ids_ = open_column(Role::kId, options.id_column, input);
    }
    std::vector<std::string> wanted = payload_columns_of(
        options, [&](const std::string& path) { return archive_->find(path).has_value(); });
    if (wanted.empty() && guesses) wanted.emplace_back();
    for (const std::string& path : wanted) {
      if (path == kNoColumn) continue;
      if (auto column = open_column(Role::kPayload, path, input))
        payloads_.push_back(std::move(*column));
    }
    for (const AttributeSpec& spec : options.attributes) {
      const std::vector<std::string> names = names_beside();
      const std::optional<size_t> found = find_name(names, spec.name);
      const std::optional<ArrayInfo> array =
          archive_->find(found ? group() + names[*found] : spec.name);
      if (fits(array)) attributes_.emplace_back(spec, open(*array).next);
    }
    std::string told = "reading vectors from the dataset " + quote(vectors_.path);
    if (ids_) told += ", ids from " + quote(ids_->path);
    if (payloads_.size() == 1) told += ", payloads from " + quote(payloads_[0].path);
    notice_of(options, name())(told);
  }

  bool has_columns() const override { return true; }
  std::optional<uint64_t> size_hint() const override { return rows_->size_hint(); }

  bool read(VectorBatch& batch, std::vector<double>* exact) override {
    if (!rows_->read(batch, exact)) return false;
    if (uint64_t row = first_; ids_) {
      for (std::string& id : ids_->next(batch.rows)) add_id(row++, std::move(id), batch);
    }
    if (uint64_t row = first_; !payloads_.empty()) {
      for (std::string& payload : next_payloads(batch.rows))
        add_payload(row++, std::move(payload), batch);
    }
    for (const auto& [spec, next] : attributes_) {
      batch.attributes.resize(batch.rows);
      const std::vector<std::string> texts = next(batch.rows);
      for (size_t i = 0; i < batch.rows; ++i) {
        Result<std::optional<AttributeValue>> value = attribute_from_text(texts[i], spec);
        if (!value.ok()) refuse_at(first_ + i, value.message());
        if (std::optional<AttributeValue>& given = *value)
          batch.attributes[i].emplace(spec.name, std::move(*given));
      }
    }
    first_ += batch.rows;
    return true;
  }

 private:
  void check_readable(const ArrayInfo& array) const {
    if (!array.fault.empty()) refuse(quote(array.path) + " " + array.fault);
  }

  ArrayInfo choose_vectors(const Request& request) const {
    std::vector<std::string> matrices;
    const ArrayInfo* claimant = nullptr;
    for (const ArrayInfo& array : archive_->arrays()) {
      if (array.is_matrix) matrices.push_back(array.path);
      if (!array.is_matrix && claims_vector(array.path)) claimant = &array;
    }
    const ReadOptions& options = request.options;
    std::string path = options.dataset.empty() ? options.vector_column : options.dataset;
    for (const char* usual : usual_names(request.content)) {
      const std::optional<size_t> found = find_name(matrices, usual);
      if (path.empty() && found) path = matrices[*found];
    }
    if (path.empty() && claimant != nullptr) path = claimant->path;
    if (path.empty() && matrices.size() == 1) path = matrices[0];
    const std::optional<ArrayInfo> array = path.empty() ? std::nullopt : archive_->find(path);
    if (array && (array->is_matrix || !array->fault.empty())) return *array;
    if (matrices.empty()) refuse("it has no dataset that is a two-dimensional array of numbers");
    if (path.empty()) {
      for (const ArrayInfo& other : archive_->arrays()) {
        if (other.is_matrix) check_readable(other);
      }
    }
    refuse(Message::of("{}; choose one of {} with {}",
                       path.empty() ? "several datasets could hold the vectors"
                       : array      ? quote(path) + " is not a two-dimensional array of numbers"
                                    : "it has no dataset " + quote(path),
                       list_names(matrices), Option("dataset")));
  }

  bool fits(const std::optional<ArrayInfo>& array) const {
    return array && array->is_column &&
           (array->shape == std::vector{vectors_.shape[0]} ||
            (array->shape.empty() && !array->fault.empty()));
  }

  std::string group() const {
    const std::string path = vectors_.path.substr(0, vectors_.path.rfind('/') + 1);
    return path.substr(path.starts_with('/') ? 1 : 0);
  }

  std::vector<std::string> names_beside() const {
    std::vector<std::string> names;
    for (const ArrayInfo& array : archive_->arrays()) {
      if (array.path.starts_with(group()) && fits(array))
        names.push_back(array.path.substr(group().size()));
    }
    return names;
  }

  NamedColumn open(const ArrayInfo& array) const {
    check_readable(array);
    return {array.path, archive_->open_column(array)};
  }

  std::optional<NamedColumn> open_column(Role role, const std::string& path,
                                         const Input& input) const {
    const std::vector<std::string> names = names_beside();
    const std::optional<size_t> best = path.empty() ? pick_name(names, role, input) : std::nullopt;
    if (path.empty() && !best) return std::nullopt;
    const std::optional<ArrayInfo> array = archive_->find(best ? group() + names[*best] : path);
    if (!fits(array)) {
      refuse(Message::of("{} names {}, but it has no such dataset of {} integers or strings",
                         option_of(role), quote(path), vectors_.shape[0]));
    }
    if (best && !array->fault.empty()) {
      refuse(Message::of("{} {}, or do without it: {}", quote(array->path), array->fault,
                         Option(option_of(role).name, kNoColumn)));
    }
    return open(*array);
  }

  std::vector<std::string> next_payloads(size_t rows) {
    if (payloads_.size() == 1) return payloads_[0].next(rows);
    std::vector<json::Writer> objects(rows);
    for (json::Writer& object : objects) object.begin_object();
    for (const NamedColumn& column : payloads_) {
      const std::vector<std::string> texts = column.next(rows);
      for (size_t i = 0; i < rows; ++i) objects[i].key(column.path).string(texts[i]);
    }
    std::vector<std::string> payloads;
    payloads.reserve(rows);
    for (json::Writer& object : objects) payloads.push_back(object.end_object().take());
    return payloads;
  }

  std::unique_ptr<Archive> archive_;
  ArrayInfo vectors_;
  std::unique_ptr<Reader> rows_;
  std::optional<NamedColumn> ids_;
  std::vector<NamedColumn> payloads_;
  std::vector<std::pair<AttributeSpec, TextColumn>> attributes_;
  uint64_t first_ = 0;
};

std::string packed_text(std::string_view bytes, Element element) {
  if (element.kind == 'S') return repair_utf8(bytes.substr(0, bytes.find_last_not_of('\0') + 1));
  if (element.kind == 'U') {
    std::string text;
    for (size_t at = 0; at < bytes.size(); at += 4) {
      const uint32_t point = load_u32(bytes.substr(at), element.order);
      const bool is_valid = point < 0xd800 || (point > 0xdfff && point <= 0x10ffff);
      json::append_utf8(is_valid ? point : 0xfffd, text);
    }
    return text.substr(0, text.find_last_not_of('\0') + 1);
  }
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    value = value << 8 | static_cast<uint8_t>(
                             bytes[element.order == std::endian::big ? i : bytes.size() - 1 - i]);
  }
  const size_t spare = 64 - 8 * bytes.size();
  return element.kind == 'i' ? std::to_string(static_cast<int64_t>(value << spare) >> spare)
                             : std::to_string(value);
}

}  // namespace

std::optional<ArrayInfo> Archive::find(const std::string& path) const {
  const auto found = std::ranges::find(arrays_, path, &ArrayInfo::path);
  return found == arrays_.end() ? std::nullopt : std::optional(*found);
}

std::unique_ptr<Reader> open_archive(std::unique_ptr<Archive> archive, const Input& input,
                                     const Request& request) {
  return std::make_unique<ArchiveReader>(std::move(archive), input, request);
}

TextColumn packed_column(Input input, Element element, size_t width) {
  return [from = std::make_shared<Input>(std::move(input)), element,
          size = element.size * width](size_t count) {
    std::vector<std::string> texts;
    for (size_t i = 0; i < count; ++i) {
      // The byte after the last element is the end, where a checksum is checked.
      const std::string_view bytes = from->peek(size + 1);
      if (bytes.size() < size) from->refuse("an array ends early, so the file is truncated");
      texts.push_back(packed_text(bytes.substr(0, size), element));
      from->skip(size);
    }
    return texts;
  };
}

}  // namespace v3db::readers
