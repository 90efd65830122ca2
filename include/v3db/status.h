// Outcomes of the verifier, which throws no exceptions.
#pragma once

#include <optional>
#include <string>
#include <utility>

namespace v3db {

// Success, or a sentence that says what failed.
class [[nodiscard]] Status {
 public:
  static Status success() { return {true, {}}; }
  static Status failure(std::string message) { return {false, std::move(message)}; }

  bool ok() const { return ok_; }
  const std::string& message() const { return message_; }

 private:
  Status(bool ok, std::string message) : ok_(ok), message_(std::move(message)) {}

  bool ok_;
  std::string message_;
};

// A value, or the failure that stands in its place. Dereference only after ok().
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : value_(std::move(value)), status_(Status::success()) {}
  Result(Status failure) : status_(std::move(failure)) {}

  bool ok() const { return value_.has_value(); }
  const Status& status() const { return status_; }
  const std::string& message() const { return status_.message(); }

  T& operator*() { return *value_; }
  const T& operator*() const { return *value_; }
  T* operator->() { return &*value_; }
  const T* operator->() const { return &*value_; }

 private:
  std::optional<T> value_;
  Status status_;
};

}  // namespace v3db
