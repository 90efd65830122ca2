// The rows of a JSON file, however they are nested. One walk gives the rows, and one more follows
// each array, map or outer field that supplies them with an id, a payload or an attribute.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "readers/json_layout.h"
#include "readers/json_walk.h"
#include "readers/labels.h"

namespace v3db::readers {

class JsonRecords final : public LabelSource {
 public:
  JsonRecords(TextInput text, const Request& request);

  LabelParts parts() const override;
  bool next(Label& label) override;
  uint64_t line() const override { return walks_[0].line(); }
  [[noreturn]] void refuse(const Message& cause) const override;

  bool has_fields() const { return layout_.has_fields; }
  // Of the row that next() gave.
  const JsonNode& vector() const;

 private:
  void keep_up(JsonWalk& side, bool has_row);
  const JsonWalk& walk_to(const JsonPlace& place) const;
  // Null if the row has nothing there.
  const JsonNode* find(const JsonPlace& place) const;
  std::string id() const;
  std::optional<std::string> payload() const;
  void read_attributes(Label& label) const;

  std::string name_;
  Content content_;
  std::vector<AttributeSpec> declared_;
  JsonLayout layout_;
  std::deque<JsonWalk> walks_;  // the first is that of the rows
  uint64_t rows_ = 0;           // that were begun
};

}  // namespace v3db::readers
