// The library's messages, with their options spelled as flags.
#pragma once

#include <string>

#include "v3db/error.h"
#include "v3db/message.h"

namespace v3db::cli {

// --n-probe 8, -k 5, --db, --retrain, --no-header. An operation, "build()", is 'v3db build'.
std::string as_flag(const Option& option);

inline std::string spelled(const Message& message) { return message.text(as_flag); }
inline std::string spelled(const Error& error) { return spelled(error.message()); }

}  // namespace v3db::cli
