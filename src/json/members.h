// Reading an object whose every key is known, and saying what is wrong with one that is not.
#pragma once

#include <algorithm>
#include <array>

#include "base/bytes.h"
#include "v3db/json.h"
#include "v3db/text.h"

namespace v3db::json {

// Decoding goes on after a fault, so that a malformed text is reported as such wherever its other
// faults lie.
class Faults {
 public:
  void add(JsonFault fault, std::string message) {
    if (!message_.empty() && (fault_ == JsonFault::kMalformed || fault == fault_)) return;
    fault_ = fault;
    message_ = std::move(message);
  }
  bool malformed() const { return !message_.empty() && fault_ == JsonFault::kMalformed; }

  template <class T>
  Result<T> result(T value, JsonFault* fault) const {
    if (message_.empty()) return value;
    if (fault != nullptr) *fault = fault_;
    return Status::failure(message_);
  }

 private:
  JsonFault fault_ = JsonFault::kMalformed;
  std::string message_;
};

// The members of one object. A getter that finds a fault records it and returns zero or nothing. A
// key that nothing has asked for by the end is a fault too, since no proof would cover it.
class Members {
 public:
  using Type = Value::Type;

  Members(const Value& object, std::string name, Faults& faults)
      : object_(object), name_(std::move(name)), faults_(faults) {
    if (!object.is_object()) faults_.add(JsonFault::kMalformed, name_ + " must be a JSON object");
  }
  Members(const Members&) = delete;
  Members& operator=(const Members&) = delete;
  ~Members() {
    if (!object_.is_object()) return;
    for (const Value& member : object_.items()) {
      if (std::ranges::find(asked_, member.key()) != asked_.end()) continue;
      faults_.add(JsonFault::kRejected, name_ + " has the unknown key " + quote(member.key()) +
                                            ", which no proof covers");
      return;
    }
  }

  void fault(JsonFault fault, std::string_view key, std::string_view cause) {
    faults_.add(fault, quote(key) + " in " + name_ + " " + std::string(cause));
  }

  bool has(std::string_view key) {
    asked_.push_back(key);
    const Value* member = object_.find(key);
    return member != nullptr && !member->is_null();
  }

  bool has(std::string_view key, Type type) {
    return has(key) && object_.find(key)->type() == type;
  }

  const Value& get(std::string_view key, Type type) {
    static const Value nothing;
    constexpr std::string_view kMustBe[] = {"must be null",     "must be true or false",
                                            "must be a number", "must be a string",
                                            "must be an array", "must be an object"};
    asked_.push_back(key);
    const Value* member = object_.find(key);
    if (member != nullptr && member->type() == type) return *member;
    fault(JsonFault::kMalformed, key,
          member == nullptr ? "is missing" : kMustBe[static_cast<size_t>(type)]);
    return nothing;
  }

  const std::string& text(std::string_view key) { return get(key, Type::kString).text(); }

  template <class T>
  T number(std::string_view key, std::optional<T> (Value::*convert)() const) {
    const Value& member = get(key, Type::kNumber);
    const std::optional<T> value = (member.*convert)();
    if (!value) fault(JsonFault::kRejected, key, "cannot be " + printable(member.text(), 40));
    return value.value_or(0);
  }

  template <class T>
  std::vector<T> numbers(std::string_view key, std::optional<T> (Value::*convert)() const) {
    return numbers(key, get(key, Type::kArray), convert);
  }

  // Of an array that lies inside the member.
  template <class T>
  std::vector<T> numbers(std::string_view key, const Value& array,
                         std::optional<T> (Value::*convert)() const) {
    std::vector<T> values;
    for (const Value& item : array.items()) {
      const std::optional<T> value = (item.*convert)();
      if (!value) {
        fault(item.is_number() ? JsonFault::kRejected : JsonFault::kMalformed, key,
              "must hold only finite numbers");
        break;
      }
      values.push_back(*value);
    }
    return values;
  }

  uint32_t u32(std::string_view key) { return number(key, &Value::as_u32); }

  uint8_t u8(std::string_view key) {
    const uint32_t value = u32(key);
    if (value > UINT8_MAX) fault(JsonFault::kRejected, key, "cannot be " + std::to_string(value));
    return static_cast<uint8_t>(value);
  }

  bool boolean(std::string_view key) { return get(key, Type::kBool).as_bool().value_or(false); }

  // What another reader made of the member.
  template <class T>
  T take(std::string_view key, Result<T> read) {
    if (read.ok()) return std::move(*read);
    fault(JsonFault::kRejected, key, "is not valid: " + read.message());
    return {};
  }

  template <size_t N>
  std::array<uint8_t, N> hex(std::string_view key) {
    std::array<uint8_t, N> out{};
    const auto bytes = from_hex(text(key));
    if (bytes && bytes->size() == N) {
      std::copy(bytes->begin(), bytes->end(), out.begin());
    } else {
      fault(JsonFault::kRejected, key, "must be " + std::to_string(2 * N) + " hexadecimal digits");
    }
    return out;
  }

 private:
  const Value& object_;
  std::string name_;
  Faults& faults_;
  std::vector<std::string_view> asked_;  // keys are literals
};

}  // namespace v3db::json
