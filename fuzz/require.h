// How a fuzz target reports a broken promise.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "json/utf8.h"

namespace v3db::fuzz {

inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

inline void require_safe_to_print(std::string_view message) {
  require(!message.empty(), "a message says something");
  while (!message.empty()) {
    const json::CodePoint point = json::first_code_point(message);
    require(point.size != 0 && !json::is_hidden(point.value), "a message is safe to print");
    message.remove_prefix(point.size);
  }
}

}  // namespace v3db::fuzz
