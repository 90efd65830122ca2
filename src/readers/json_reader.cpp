// Vectors in JSON, with the ids, payloads and attributes of their records.
#include <utility>

#include "readers/json_records.h"
#include "readers/readers.h"

namespace v3db::readers {
namespace {

class JsonReader final : public RowReader {
 public:
  JsonReader(TextInput text, const Request& request)
      : RowReader(text.input().name()), records_(std::move(text), request) {
    keep(records_.parts());
  }

  bool has_columns() const override { return records_.has_fields(); }

 private:
  bool parse(Row& row) override {
    if (!records_.next(row.label)) return false;
    mark_line(records_.line());
    const JsonNode* vector = &records_.vector();
    while (vector->items.size() == 1 && vector->source.starts_with('[') &&
           vector->items[0].source.starts_with('[')) {
      vector = vector->items.data();
    }
    if (vector->is(JsonNode::Kind::kString)) {
      add_list(vector->text, row);
    } else if (vector->is(JsonNode::Kind::kArray) && vector_length(*vector) > 0) {
      for (const JsonNode& item : vector->items) add_value(item.text, row);
    } else if (vector->source.starts_with('[')) {
      add_list(vector->source, row);
    } else {
      records_.refuse("the vector is " + vector->shown() + ", but must be a list of numbers");
    }
    return true;
  }

  JsonRecords records_;
};

}  // namespace

std::unique_ptr<Reader> open_json_rows(TextInput text, const Request& request) {
  return RowReader::start(std::make_unique<JsonReader>(std::move(text), request));
}

}  // namespace v3db::readers
