// Vectors in JSON records: bare lists, or objects with a list, an id and a payload.
#include <fmt/core.h>

#include <utility>

#include "readers/json_records.h"
#include "readers/readers.h"
#include "v3db/text.h"

namespace v3db::readers {
namespace {

class JsonReader final : public RowReader {
 public:
  JsonReader(TextInput text, const ReadOptions& options)
      : RowReader(text.input().name()), records_(std::move(text), true) {
    const JsonRecord* first = records_.first();
    check_row_count(first == nullptr ? 0 : 1);
    if (first->is_object) choose_keys(*first, options);
  }

  bool has_columns() const override { return !records_.keys().empty(); }

 private:
  std::string choose_vector_key(const JsonRecord& first, const std::string& option) {
    if (!option.empty()) return records_.choose_key(Role::kVector, option).value_or(option);
    std::vector<std::string> lists;
    for (const JsonMember& member : first.members) {
      if (member.is_list && find_name(records_.keys(), member.key)) lists.push_back(member.key);
    }
    if (const auto named = pick_name(lists, Role::kVector, records_.text().input())) {
      return lists[*named];
    }
    // A list in a string, or one that starts with null, is known only by its name.
    const std::optional<std::string> named = records_.choose_key(Role::kVector, "");
    if (named && (lists.empty() || name_key(*named) != "query")) return *named;
    if (lists.size() == 1) return lists[0];
    records_.refuse(first, lists.empty()
                               ? fmt::format("none of the keys {} holds a list of numbers; a file "
                                             "of texts goes to --payloads, beside its vectors",
                                             list_names(records_.keys()))
                               : fmt::format("each of {} could be the vector; choose one with "
                                             "--vector-column",
                                             list_names(lists)));
  }

  void choose_keys(const JsonRecord& first, const ReadOptions& options) {
    records_.ignore(options.ignore_columns);
    vector_key_ = choose_vector_key(first, options.vector_column);
    id_key_ = records_.choose_key(Role::kId, options.id_column);
    expects_no_id_ = !id_key_ && options.id_column.empty() && options.ignore_columns.empty();
    payload_key_ = records_.choose_payload_key(options.payload_column);
    keep(id_key_.has_value(), payload_key_.has_value());
    if (id_key_ && options.id_column.empty() && !name_key(*id_key_).ends_with("id")) {
      records_.text().notify("reading ids from " + quote(*id_key_));
    }
    records_.report_unused({vector_key_, id_key_, payload_key_});
  }

  bool parse(Row& row) override {
    const JsonRecord* record = records_.next();
    if (record == nullptr) return false;
    mark_line(record->line);
    const JsonMember* list = record->find(vector_key_);
    if (list == nullptr) {
      records_.refuse(*record, vector_key_.empty() ? "this is an object, but row 0 is a list"
                                                   : quote(vector_key_) + " is missing");
    }
    const std::string_view text = list->value.is_string() ? list->value.text() : list->source;
    if (!text.starts_with('[')) {
      records_.refuse(*record, fmt::format("the vector is {}, but must be a list of numbers",
                                           printable(list->source, 40)));
    }
    add_list(text, row);
    if (id_key_) row.id = records_.id_of(*record, *id_key_);
    if (expects_no_id_ && record->find("id") != nullptr) {
      records_.refuse(*record, "this row has an id, but the first rows have none");
    }
    if (payload_key_) row.payload = JsonRecords::payload_of(*record, *payload_key_);
    return true;
  }

  JsonRecords records_;
  std::string vector_key_;
  std::optional<std::string> id_key_;
  std::optional<std::string> payload_key_;
  bool expects_no_id_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_json_rows(TextInput text, const ReadOptions& options) {
  return RowReader::start(std::make_unique<JsonReader>(std::move(text), options));
}

}  // namespace v3db::readers
