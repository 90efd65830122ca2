// Strict JSON (RFC 8259), and answers and manifests in it. Part of the verifier: safe on any bytes.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v3db/answer.h"
#include "v3db/status.h"

namespace v3db::json {

inline constexpr uint32_t kMaxDepth = 64;

struct Limits {
  size_t bytes = size_t{64} << 20;
  size_t values = size_t{1} << 20;  // a parsed value takes about 100 bytes
  // An array under this key stays text, and counts as one value. Read it with for_each(), which
  // checks each element in its turn and holds only that one in memory.
  std::string_view long_array;
};

class Value {
 public:
  enum class Type : uint8_t { kNull, kBool, kNumber, kString, kArray, kObject };

  Type type() const { return type_; }
  bool is_null() const { return type_ == Type::kNull; }
  bool is_number() const { return type_ == Type::kNumber; }
  bool is_string() const { return type_ == Type::kString; }
  bool is_array() const { return type_ == Type::kArray; }
  bool is_object() const { return type_ == Type::kObject; }

  // Each is empty for a value of another type.
  std::optional<bool> as_bool() const;
  std::optional<std::string_view> as_string() const;
  // Exact: 10, 10.0 and 1e1 are 10. Empty for a fraction or a number that does not fit.
  std::optional<uint32_t> as_u32() const;
  std::optional<uint64_t> as_u64() const;
  std::optional<int64_t> as_i64() const;
  // The nearest double. Empty if that is infinite.
  std::optional<double> as_double() const;
  // The float nearest to that double. Empty if it is infinite.
  std::optional<float> as_float() const;

  // A string's content, or a number as it was spelled, however long.
  const std::string& text() const { return text_; }
  // An array's elements or an object's members, in the order of the text.
  const std::vector<Value>& items() const { return items_; }
  // Visits an array's elements, those of a long array too, until `visit` returns false. Fails on
  // an element of a long array that has a duplicate key or more than `max_values` values.
  Status for_each(size_t max_values, const std::function<bool(const Value&)>& visit) const;
  // This value's name, if it is a member of an object.
  const std::string& key() const { return key_; }
  // The member of that name. Null if there is none, or if this is not an object.
  const Value* find(std::string_view key) const;
  // Fails, naming the key, unless this is an object with no keys but these.
  Status only_keys(std::initializer_list<std::string_view> keys) const;

 private:
  friend class Parser;

  Type type_ = Type::kNull;
  std::string key_;
  std::string text_;
  std::vector<Value> items_;
};

// One value and nothing after it. Refuses duplicate keys, invalid UTF-8, lone surrogates and
// nesting past kMaxDepth, with the line and column. Skips a UTF-8 byte-order mark.
Result<Value> parse(std::string_view text, const Limits& limits = {});

// Compact JSON on one line. The caller balances begin and end, and gives each member a key:
//   Writer().begin_object().key("k").number(10).end_object().take()
class Writer {
 public:
  Writer& begin_object() { return open('{'); }
  Writer& end_object() { return close('}'); }
  Writer& begin_array() { return open('['); }
  Writer& end_array() { return close(']'); }
  Writer& key(std::string_view name);

  Writer& null() { return raw("null"); }
  Writer& boolean(bool value) { return raw(value ? "true" : "false"); }
  // The shortest text that reads back as the same double; null if it is not finite.
  Writer& number(double value);
  template <std::integral T>
  Writer& number(T value) {
    return raw(std::to_string(value));
  }
  // Control and bidirectional characters are escaped, so the output is safe in a terminal. A byte
  // that is not UTF-8 becomes U+FFFD.
  Writer& string(std::string_view text);
  Writer& hex(std::span<const uint8_t> bytes);
  // A value that is JSON already.
  Writer& raw(std::string_view json);

  std::string take() { return std::move(out_); }

 private:
  Writer& open(char bracket);
  Writer& close(char bracket);
  void separate();

  std::string out_;
  bool after_value_ = false;
};

}  // namespace v3db::json

namespace v3db {

// A reader may stop here: no longer answer is parsed.
inline constexpr size_t kMaxAnswerBytes = size_t{1} << 30;

// One line, without a line end. A hit without a payload has "payload": null.
std::string to_json(const Answer& answer);
std::string to_json(const Manifest& manifest);

// Why a text gave no answer or manifest.
enum class JsonFault : uint8_t {
  // It is not one: bad syntax, a duplicate or missing key, a wrong type, an answer format that
  // this version does not know. This is bad input.
  kMalformed,
  // It has the form of one, but no proof can hold for it: an unknown key, or a value that the
  // structs cannot hold, such as k = -1 or a scale of 3. Treat it as verify()'s rejection.
  kRejected,
};

// These check syntax and types, and leave every value that they can hold to verify() and
// validate(). On failure they set `*fault`, if it is given.
Result<Answer> answer_from_json(std::string_view text, JsonFault* fault = nullptr);
Result<Answer> answer_from_json(const json::Value& value, JsonFault* fault = nullptr);
Result<Manifest> manifest_from_json(std::string_view text, JsonFault* fault = nullptr);
Result<Manifest> manifest_from_json(const json::Value& value, JsonFault* fault = nullptr);

}  // namespace v3db
