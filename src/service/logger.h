// Where the service tells its operator things. No key, query or hit goes there.
#pragma once

#include <exception>
#include <functional>

#include "v3db/error.h"

namespace v3db::service {

// Both are called from many threads, with one line that is safe to print.
struct Logger {
  std::function<void(const Message&)> note = [](const Message&) {};
  std::function<void(const Message&)> warn = [](const Message&) {};
};

inline Message message_of(const std::exception& failure) {
  const auto* error = dynamic_cast<const Error*>(&failure);
  return error != nullptr ? error->message() : failure.what();
}

}  // namespace v3db::service
