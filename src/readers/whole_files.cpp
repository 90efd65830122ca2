// The small files that are read whole: ids, changes of attributes, and any text.
#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "readers/compression.h"
#include "readers/json_records.h"
#include "readers/names.h"
#include "readers/readers.h"
#include "v3db/json.h"
#include "v3db/text.h"
#include "v3db/vectors.h"

namespace v3db {
namespace {

// Keeps each id once, so that a file of one line over and over takes no memory.
class DistinctIds {
 public:
  void add(std::string id) {
    ids_.push_back(std::move(id));
    if (!seen_.insert(ids_.size() - 1).second) ids_.pop_back();
  }
  std::vector<std::string> take() { return std::move(ids_); }

 private:
  struct ByText {
    const std::vector<std::string>* ids;
    size_t operator()(size_t i) const { return std::hash<std::string>()((*ids)[i]); }
    bool operator()(size_t i, size_t j) const { return (*ids)[i] == (*ids)[j]; }
  };

  std::vector<std::string> ids_;
  std::unordered_set<size_t, ByText, ByText> seen_{0, ByText{&ids_}, ByText{&ids_}};
};

bool next_with_id(readers::LabelSource& source, readers::Label& label) {
  label = {};
  if (!source.next(label)) return false;
  if (const auto fault = readers::id_fault(label.id)) source.refuse(*fault);
  return true;
}

}  // namespace

std::vector<AttributeChange> read_attribute_changes(const std::filesystem::path& path,
                                                    const ReadOptions& options) {
  const auto source = readers::open_labels(path, {options, readers::Content::kAttributeChanges});
  std::vector<AttributeChange> changes;
  bool changes_any = false;
  for (readers::Label label; next_with_id(*source, label);) {
    changes_any = changes_any || !label.attributes.empty() || !label.unset.empty();
    changes.push_back({std::move(label.id), std::move(label.attributes), std::move(label.unset)});
  }
  if (changes_any || changes.empty()) return changes;
  std::vector<std::string> names;
  names.reserve(options.attributes.size());
  for (const AttributeSpec& spec : options.attributes) names.push_back(spec.name);
  throw Error(ErrorKind::kBadInput,
              fmt::format("{}: no row has any of the collection's attributes, which are {}",
                          readers::name_of_input(path),
                          names.empty() ? "none" : readers::list_names(names)));
}

std::vector<std::string> read_ids(const std::filesystem::path& path, const ReadOptions& options) {
  readers::Input input = readers::open_unzipped(path, readers::Use::kHeldWhole);
  if (!readers::is_text(input.peek(4096))) {
    input.refuse("this is not text; a file of ids has one id a line");
  }
  readers::TextInput text(std::move(input), options);
  DistinctIds ids;
  if (readers::is_json(text.input().peek(size_t{1} << 20))) {
    const ReadOptions choice{.id_column = options.id_column};
    readers::JsonRecords records(std::move(text), {choice, readers::Content::kIds});
    for (readers::Label label; next_with_id(records, label);) ids.add(std::move(label.id));
    return ids.take();
  }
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
    ids.add(std::move(id));
  }
  return ids.take();
}

std::string read_text(const std::filesystem::path& path, size_t max_bytes) {
  readers::Input input =
      readers::as_utf8(readers::open_unzipped(path, readers::Use::kHeldWhole), "utf-8");
  const auto check = [&](uint64_t bytes) {
    if (bytes <= max_bytes) return;
    input.refuse(fmt::format("it is longer than the limit of {} bytes", max_bytes),
                 ErrorKind::kTooLarge);
  };
  std::string text;
  if (const std::optional<uint64_t> size = input.size()) {
    check(*size - input.position());
    text.reserve(*size);
  }
  for (std::string_view bytes; !(bytes = input.peek(size_t{1} << 16)).empty();
       input.skip(bytes.size())) {
    check(text.size() + bytes.size());
    text += bytes;
  }
  return text;
}

}  // namespace v3db
