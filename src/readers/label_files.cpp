// Files of labels without vectors: JSON records, a table, or a plain list with one on each line.
#include <algorithm>
#include <utility>

#include "readers/compression.h"
#include "readers/json_records.h"
#include "readers/names.h"
#include "readers/numbers.h"
#include "readers/readers.h"
#include "readers/table_profile.h"
#include "readers/table_rows.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

constexpr size_t kMaxTitles = 8;

class LabelList final : public LabelSource {
 public:
  LabelList(TextInput text, bool has_header) : text_(std::move(text)) {
    if (std::string_view header; has_header) text_.line(header);
  }

  LabelParts parts() const override { return {.payloads = true}; }
  uint64_t line() const override { return text_.line_number() - 1; }

  // An empty line is a row without a payload, unless nothing follows it.
  bool next(Label& label) override {
    if (text_.input().peek(4096).find_first_not_of(" \t\r\n") == std::string_view::npos)
      return false;
    std::string_view text;
    text_.line(text);
    if (!text.empty()) label.payload = text_.decode(text, line());
    return true;
  }

  [[noreturn]] void refuse(const Message& cause) const override {
    text_.input().refuse(Message::of("line {}: {}", line(), cause));
  }

 private:
  TextInput text_;
};

class LabelFile {
 public:
  LabelFile(TextInput text, const Request& request, bool is_csv)
      : text_(std::move(text)), request_(request), options_(request.options), is_csv_(is_csv) {
    head_ = text_.sample(whole_);
    wanted_ = payload_columns_of(options_, [](const std::string&) { return false; });
    for (const AttributeSpec& spec : options_.attributes) wanted_.push_back(spec.name);
    if (!request.id_may_be_elsewhere) wanted_.push_back(options_.id_column);
  }

  std::unique_ptr<LabelSource> open() {
    const std::optional<Dialect> dialect = find_dialect();
    const std::vector<Record> sample =
        sample_records(head_, whole_, dialect.value_or(Dialect{'\t'}));
    if (sample.empty()) text_.input().refuse("the file is empty");
    const size_t titles = options_.header == false ? 0 : count_titles(sample);
    const Record& first = sample[titles];
    const bool has_header = options_.header.value_or(count_names(first) > 0);
    if (!dialect && !has_header && request_.content == Content::kPayloads) {
      return std::make_unique<LabelList>(std::move(text_), false);
    }
    if (titles > 0)
      text_.notify("skipping " + quote(sample[0].cells[0].trimmed()) + " above the table");
    TableHeader header{.records_above = has_header ? titles + 1 : 0, .width = first.cells.size()};
    for (size_t i = 0; has_header && i < header.width; ++i) {
      header.names.push_back(repair_utf8(first.cells[i].trimmed()));
    }
    TableColumns columns = choose_columns(header);
    if (!dialect && header.width == 1 && !columns.id && !columns.has_attributes()) {
      return std::make_unique<LabelList>(std::move(text_), true);
    }
    const auto rows = std::span(sample).subspan(header.records_above);
    columns.has_whole_ids = columns.id && profile_column(rows, *columns.id).whole;
    report_columns(header, columns, text_);
    return std::make_unique<TableRows>(std::move(text_), dialect.value_or(Dialect{'\t'}), sample,
                                       std::move(header), std::move(columns), options_.attributes);
  }

 private:
  size_t count_names(const Record& record) const {
    // A list of words may start with "name" or "word".
    const bool is_alone = record.cells.size() == 1;
    return std::ranges::count_if(record.cells, [&](const Cell& cell) {
      const std::string_view name = cell.trimmed();
      return !name.empty() &&
             (find_name(wanted_, name) || is_id_name(name) || rank_of(name, Role::kPayload) ||
              (!is_alone && (rank_of(name, Role::kId) || is_index_name(name))));
    });
  }

  // Only a header with two known names shows that the few lines above it are no rows.
  size_t count_titles(std::span<const Record> sample) const {
    for (size_t i = 0; i < std::min(sample.size(), kMaxTitles); ++i) {
      if (count_names(sample[i]) >= 2) return i;
    }
    return 0;
  }

  // A comma or a tab in a line of a plain list is part of its label.
  std::optional<Dialect> find_dialect() const {
    for (const char delimiter : {'\t', ',', ';', '|'}) {
      const std::vector<Record> sample = sample_records(head_, whole_, {delimiter});
      if (sample.empty()) continue;
      const Record& first = sample[count_titles(sample)];
      const bool is_even = std::ranges::all_of(
          sample, [&](const Record& record) { return record.cells.size() == first.cells.size(); });
      const bool is_table = count_names(first) > 0 || (is_even && (delimiter == '\t' || is_csv_));
      if (first.cells.size() > 1 && is_table) return Dialect{delimiter};
    }
    return is_csv_ ? std::optional(Dialect{','}) : std::nullopt;
  }

  TableColumns choose_columns(const TableHeader& header) const {
    const Input& input = text_.input();
    TableColumns columns;
    find_attribute_columns(header, options_.attributes, columns);
    const std::string& id = options_.id_column;
    if (!id.empty() && id != kNoColumn &&
        (!request_.id_may_be_elsewhere || find_name(header.names, id))) {
      columns.id = header.resolve(option_of(Role::kId), id, input);
    } else if (id != kNoColumn) {
      // Here a "name" or a "word" is a label, and may repeat.
      columns.id = pick_name(header.names, Role::kId, input);
      if (columns.id && !is_id_name(header.names[*columns.id])) columns.id.reset();
    }
    if (request_.content == Content::kAttributeChanges) {
      if (columns.id) return columns;
      input.refuse(Message::of("it needs a column of ids; name one with {}", option_of(Role::kId)));
    }
    columns.payloads = header.resolve_payloads(options_, input);
    if (!payload_columns_of(options_).empty()) return columns;
    if (const auto named = pick_name(header.names, Role::kPayload, input)) {
      columns.payloads = {*named};
      return columns;
    }
    // As beside vectors, a table without a header starts with the id.
    if (header.names.empty() && header.width == 2 && id.empty()) columns.id = 0;
    for (size_t i = 0; i < header.width; ++i) {
      const bool is_index = !header.names.empty() && is_index_name(header.names[i]);
      if (!is_index && !columns.uses(i)) columns.payloads.push_back(i);
    }
    return columns;
  }

  TextInput text_;
  const Request& request_;
  const ReadOptions& options_;
  bool is_csv_;
  bool whole_ = false;
  std::string_view head_;
  std::vector<std::string> wanted_;  // names that the options give
};

}  // namespace

std::unique_ptr<LabelSource> open_labels(const std::filesystem::path& path,
                                         const Request& request) {
  const bool is_streamed = request.content == Content::kPayloads;
  Input input = open_unzipped(path, is_streamed ? Use::kStreamed : Use::kHeldWhole);
  ReadOptions decoding = request.options;
  // The encoding may be meant for the vectors alone. Other code pages are almost never valid UTF-8.
  std::string_view head = input.peek(size_t{1} << 20);
  if (!is_text(head) && head.find('\0') != head.npos && decoding.encoding.empty()) {
    input.refuse("this is not text; labels come as JSON Lines, as a table, or one on each line");
  }
  head = head.substr(0, head.rfind('\n'));
  if (!decoding.encoding.empty() && is_utf8(head) && head.find('\0') == head.npos &&
      std::ranges::any_of(head, [](char c) { return (c & 0x80) != 0; })) {
    decoding.encoding = "utf-8";
  }
  TextInput text(std::move(input), decoding);
  const std::string_view start = text.input().peek(size_t{1} << 16);
  if (is_json(start) || (!is_streamed && trim_white(start).empty())) {
    return std::make_unique<JsonRecords>(std::move(text), request);
  }
  return LabelFile(std::move(text), request, suffix_of(path) == "csv").open();
}

}  // namespace v3db::readers
