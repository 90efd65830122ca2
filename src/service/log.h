// Where the service tells its operator things. No key, query or hit goes there.
#pragma once

#include <functional>
#include <string_view>

namespace v3db::service {

// Both are called from many threads, with one line that is safe to print.
struct Log {
  std::function<void(std::string_view)> note = [](std::string_view) {};
  std::function<void(std::string_view)> warn = [](std::string_view) {};
};

}  // namespace v3db::service
