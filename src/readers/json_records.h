// A stream of JSON records: one a line, pretty-printed one after another, or in one array.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "readers/names.h"
#include "readers/text_input.h"
#include "v3db/json.h"

namespace v3db::readers {

struct JsonMember {
  std::string key;
  std::string_view source;  // the value as the record spells it
  // A list of numbers is not parsed, and has a null `value`: it is most of a file, and the list
  // reader can name the column of a NaN that Python wrote.
  bool is_list = false;
  json::Value value;
};

struct JsonRecord {
  std::string text;
  uint64_t row = 0;
  uint64_t line = 0;
  // A record that is not an object has one member, with an empty key.
  bool is_object = false;
  std::vector<JsonMember> members;

  const JsonMember* find(std::string_view key) const;
};

// Whether text starts as a record does, rather than as a word or a cell that has a bracket.
bool is_json(std::string_view sample);

class JsonRecords {
 public:
  // With `lists_are_records`, [1, 2] at the top is one record rather than two.
  JsonRecords(TextInput text, bool lists_are_records);

  TextInput& text() { return text_; }
  // The keys of the first records, in order of appearance.
  const std::vector<std::string>& keys() const { return keys_; }
  // The record that next() returns next, among the first ones; null if there is none.
  const JsonRecord* first() const { return ahead_.empty() ? nullptr : &ahead_.front(); }
  // Null at the end. Valid until the next call.
  const JsonRecord* next();

  // The key that `option` names, or else the one whose name suggests the role.
  std::optional<std::string> choose_key(Role role, const std::string& option) const;
  // As choose_key, but a later record may bring a "payload" that the first ones lack.
  std::optional<std::string> choose_payload_key(const std::string& option) const;
  // Takes keys out of every later choice.
  void ignore(const std::vector<std::string>& keys);
  // Tells the user of keys other than these.
  void report_unused(const std::vector<std::optional<std::string>>& used) const;

  // A string's content or an integer's digits.
  std::string id_of(const JsonRecord& record, const std::string& key) const;
  // A string's content, nothing for null, and any other value as it is spelled.
  static std::optional<std::string> payload_of(const JsonRecord& record, const std::string& key);

  [[noreturn]] void refuse(const JsonRecord& record, const std::string& cause) const;

 private:
  bool read_ahead();
  bool find_start();
  bool opens_records();
  void parse(JsonRecord& record) const;

  TextInput text_;
  bool lists_are_records_;
  bool ignores_keys_ = false;
  bool in_array_ = false;
  bool holding_ = false;  // whether the caller has ahead_.front()
  uint64_t rows_ = 0;
  std::deque<JsonRecord> ahead_;  // a deque never moves the text that members point into
  std::vector<std::string> keys_;
};

}  // namespace v3db::readers
