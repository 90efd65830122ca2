// The arguments of one call to a VerifierSession.
#pragma once

#include <algorithm>
#include <vector>

#include "audit/spelling.h"
#include "v3db/session.h"
#include "v3db/text.h"

namespace v3db::auditing {

// After a failure the getters return empty values, and check() gives the first failure.
class CallArguments {
 public:
  explicit CallArguments(const VerifierSession::Arguments& given) : given_(given) {}

  std::optional<std::string_view> optional(std::string_view name) {
    asked_.push_back(name);
    const auto found = given_.find(name);
    return found == given_.end() ? std::nullopt : std::optional(found->second);
  }

  std::string_view text(std::string_view name) {
    const std::optional<std::string_view> value = optional(name);
    if (!value) fail("the argument " + quote(name) + " is missing");
    return value.value_or("");
  }

  // `parse` gives a Result of a text.
  template <class Parse>
  auto optional(std::string_view name, Parse parse) {
    std::optional<std::remove_reference_t<decltype(*parse(name))>> value;
    if (const std::optional<std::string_view> text = optional(name)) {
      auto parsed = parse(*text);
      if (parsed.ok()) value = std::move(*parsed);
      if (!value) fail(std::string(name) + ": " + parsed.message());
    }
    return value;
  }

  template <class Parse>
  auto required(std::string_view name, Parse parse) {
    text(name);
    auto value = optional(name, parse);
    return std::move(value).value_or(typename decltype(value)::value_type());
  }

  void fail(std::string reason) {
    if (status_.ok()) status_ = Status::failure(std::move(reason));
  }

  // After every getter: an argument that nothing read would be a check that was silently not made.
  bool check() {
    for (const auto& [name, value] : given_) {
      if (!name.starts_with('/') && std::ranges::find(asked_, name) == asked_.end()) {
        fail("this call takes no argument " + quote(name));
      }
    }
    return status_.ok();
  }
  const std::string& error() const { return status_.message(); }

  // Gives the bodies that came as arguments, and notes the first path that did not.
  Fetch fetch() {
    return [this](const std::string& path) -> Result<std::string> {
      if (const auto found = given_.find(path); found != given_.end())
        return std::string(found->second);
      if (!needed_) needed_ = path;
      return Status::failure("it is yet to be fetched");
    };
  }
  const std::optional<std::string>& needed() const { return needed_; }

 private:
  const VerifierSession::Arguments& given_;
  std::vector<std::string_view> asked_;  // names are literals
  Status status_ = Status::success();
  std::optional<std::string> needed_;
};

}  // namespace v3db::auditing
